//! Rusanov's flux as one function, which gets a theory and a verdict.

use rollwave::flux::Face;

fn rusanov(face: &Face) -> [f64; 2] {
    let (left, right) = (face.left, face.right);
    let speed =
        left.speeds.iter().chain(&right.speeds).fold(0.0, |most: f64, speed| most.max(speed.abs()));
    [0, 1].map(|k| (left.flux[k] + right.flux[k] - speed * (right.state[k] - left.state[k])) / 2.0)
}

fn main() -> Result<(), rollwave::Error> {
    let case = rollwave::example("roll-wave")?.with(&["run.end_time=5"])?.with_flux(rusanov)?;
    let summary = rollwave::simulate(&case)?;
    println!("{}: {}", summary.verdict, summary.reason);
    assert_eq!(summary.verdict, rollwave::Verdict::Agrees);
    Ok(())
}
