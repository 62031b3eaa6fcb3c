//! Steps a run, and then stops it from an observer once its wave has grown.

use rollwave::{Cancel, Field, Now, Run, Status};

fn main() -> Result<(), rollwave::Error> {
    let cancel = Cancel::default();
    let mut run = Run::new(&rollwave::example("roll-wave")?)?.cancelled_by(&cancel);
    run.advance_to(100.0, &mut [])?;
    println!("the first cell holds {:.6}", run.now().field(Field::Holdup)?[0]);

    let mut stop_when_grown = |now: &mut Now| {
        if now.field(Field::Holdup)?.iter().any(|holdup| *holdup > 0.1425) {
            cancel.cancel();
        }
        Ok(())
    };
    let summary = run.finish(&mut [&mut stop_when_grown])?;
    assert_eq!(summary.status, Status::Interrupted);
    println!("it passed 0.1425 at {:.1} s", summary.last.time);
    Ok(())
}
