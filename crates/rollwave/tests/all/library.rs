//! The library gives what the program gives.

use rollwave::{Cancel, Difference, Due, Error, Field, Now, Observer, Run, Status};

use crate::support::*;

#[test]
fn a_run_in_memory_is_the_stored_one_to_the_bit() {
    for (example, changes) in [
        ("roll-wave", "run.end_time=5"),
        ("gas-line", "run.end_time=100"),
        ("undulating-line", "run.end_time=5"),
    ] {
        let (stored, kept) = (
            Recording::new(example, changes).file,
            rollwave::record(&case(example, changes)).unwrap(),
        );
        assert_eq!((&stored.snapshots, &stored.probes), (&kept.snapshots, &kept.probes));
        assert_eq!(
            (&stored.theory, &stored.curves, &stored.steady_profile),
            (&kept.theory, &kept.curves, &kept.steady_profile)
        );
        assert_eq!(
            (&stored.summary.last, &stored.summary.measured),
            (&kept.summary.last, &kept.summary.measured)
        );
        assert_eq!(stored.trends, kept.trends);
        assert!(Difference::between(&stored, &kept, 0.0).unwrap().same);
    }
}

/// Notes the time, once a second.
struct Ticks(Vec<f64>);

impl Observer for Ticks {
    fn due(&self) -> Due {
        Due::at(self.0.len() as f64)
    }

    fn observe(&mut self, now: &mut Now) -> Result<(), Error> {
        self.0.push(now.time());
        Ok(())
    }
}

#[test]
fn stepping_and_looking_change_nothing() {
    for changes in ["", "numerics.time=bdf2", "numerics.reconstruction=weno5 numerics.time=ssp-rk3"]
    {
        let case = case("roll-wave", &format!("run.end_time=5 {changes}"));
        let whole = rollwave::simulate(&case).unwrap();
        let (mut run, mut ticks) = (Run::new(&case).unwrap(), Ticks(Vec::new()));
        assert_eq!(run.advance_to(1.5, &mut [&mut ticks]), Ok(Status::Running));
        for _ in 0..7 {
            run.now().field(Field::Level).unwrap();
            run.step().unwrap();
        }
        let parts = run.finish(&mut [&mut ticks]).unwrap();
        assert_eq!(
            (parts.last, parts.measured, parts.steps),
            (whole.last, whole.measured, whole.steps)
        );
        let step = whole.prediction.time_step.unwrap();
        assert!(
            ticks.0.len() == 6 && (0..6).all(|tick| (ticks.0[tick] - tick as f64).abs() <= step),
            "{:?}",
            ticks.0
        );
    }
}

#[test]
fn a_cancelled_run_keeps_what_it_has_and_resumes_to_the_same_bits() {
    let (folder, cancel, case) =
        (Folder::new(), Cancel::default(), case("roll-wave", "run.end_time=5"));
    let mut stop = |now: &mut Now| {
        if now.steps() == 100 {
            cancel.cancel();
        }
        Ok(())
    };
    let run = Run::new(&case).unwrap().cancelled_by(&cancel);
    let summary = rollwave::store::write(run, folder.path("out.h5"), &mut [&mut stop]).unwrap();
    assert_eq!((summary.status, summary.steps), (Status::Interrupted, 100));
    rollwave::store::resume(folder.path("out.h5"), None, &Cancel::default(), &mut []).unwrap();
    assert_eq!(folder.open("out.h5").snapshots, rollwave::record(&case).unwrap().snapshots);
}

/// As a file does that was written before a field was added.
#[test]
fn a_file_that_lacks_a_field_resumes() {
    let folder = Folder::new();
    folder.call("run @roll-wave run.end_time=2 run.output_interval=1 -o out.h5").exits(0);
    hdf5::File::open_rw(folder.path("out.h5")).unwrap().unlink("level").unwrap();
    folder.call("resume out.h5 --end-time 4").exits(0);
    let mut whole =
        rollwave::record(&case("roll-wave", "run.end_time=4 run.output_interval=1")).unwrap();
    whole.snapshots.fields.remove(&Field::Level).unwrap();
    assert_eq!(folder.open("out.h5").snapshots, whole.snapshots);
}

#[test]
fn errors_have_kinds() {
    let folder = Folder::new();
    folder.write("taken.h5", "mine");
    let start = |changes: &str| Run::new(&case("roll-wave", changes));
    let uphill = "flow.level=null flow.liquid_superficial_velocity=0.1 flow.mixture_velocity=0.1 pipe.inclination=20deg";
    assert!(matches!(start(uphill), Err(Error::NoSteadyFlow(_))));
    assert!(matches!(
        start("run.end_time=1e10 run.output_interval=1e9 numerics.time_step=1e-9"),
        Err(Error::TooLarge(_))
    ));
    let written = rollwave::store::write(start("").unwrap(), folder.path("taken.h5"), &mut []);
    assert!(matches!(written, Err(Error::FileExists(_))));
    assert!(matches!(rollwave::store::read(folder.path("taken.h5")), Err(Error::Unreadable(_))));
    assert!(matches!(start("").unwrap().now().field(Field::GasDensity), Err(Error::Input(_))));
    let mut fails = |_: &mut Now| Err(Error::Output("mine".into()));
    assert_eq!(start("").unwrap().finish(&mut [&mut fails]), Err(Error::Output("mine".into())));
}

#[test]
fn a_closure_gives_its_stresses_at_a_point() {
    let case = case("roll-wave", r#"friction={"model":"constant","factor":0.01}"#);
    let stresses = rollwave::friction::stresses(&case, 0.5, 2.0, 5.0).unwrap();
    assert_close(stresses.liquid_wall, 0.005 * 998.0 * 4.0, 1e-14);
    assert_close(stresses.gas_wall, 0.005 * 50.0 * 25.0, 1e-14);
    assert_close(stresses.interface, 0.005 * 50.0 * 9.0, 1e-14);
}
