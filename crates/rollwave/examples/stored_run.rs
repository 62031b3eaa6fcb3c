//! Writes a run to a file, extends it, reads it back, and makes its report.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let case = rollwave::example("roll-wave")?.with(&["run.end_time=10"])?;
    let path = std::env::temp_dir().join(format!("rollwave-{}.h5", std::process::id()));
    rollwave::simulate_to(&case, &path)?;
    rollwave::store::resume(&path, Some(20.0), &rollwave::Cancel::default(), &mut [])?;

    let stored = rollwave::store::read(&path)?;
    let unbroken = rollwave::record(&case.with(&["run.end_time=20"])?)?;
    assert!(rollwave::Difference::between(&stored, &unbroken, 0.0)?.same);
    println!("the report has {} bytes", rollwave::plot::report(&stored)?.len());
    Ok(std::fs::remove_file(path)?)
}
