//! Asks the theory about a flow, with no run.

use rollwave::study::{
    Advice, AdviceOptions, FlowMap, MapOptions, Region, Spectrum, SpectrumOptions,
};
use rollwave::{Error, RollWave};

fn main() -> Result<(), Error> {
    let case = rollwave::example("roll-wave")?;
    let spectrum = Spectrum::of(&case, &SpectrumOptions::default())?;
    println!("waves of {:.2} m will dominate", spectrum.dominant[0].wavelength);

    let mut options = MapOptions::default();
    options.points = 20;
    println!("{} of 400 flows are stable", FlowMap::of(&case, &options)?.count(Region::Stable));

    let best = &Advice::of(&case, &AdviceOptions::default())?.candidates[0];
    let advised = rollwave::predict(&case.with(&best.assignments())?)?;
    assert_eq!(advised.discrete.map(|waves| waves.fast.growth_rate), Some(best.growth_rate));

    println!("the grown wave moves at {:.3} m/s", RollWave::of(&case, None, None)?.celerity);
    let stable = case.with(&["flow.mixture_velocity=3"])?;
    assert!(matches!(RollWave::of(&stable, None, None), Err(Error::NoRollWave(_))));
    Ok(())
}
