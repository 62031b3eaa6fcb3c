//! Large waves.

use rollwave::Status;

use crate::support::*;

/// From a separate implementation.
const EXACT: [f64; 3] = [1.441_281_94, 0.132_540_115, 0.197_113_061];

#[test]
fn the_exact_roll_wave_and_its_mirror_match_the_reference() {
    for (flow, direction) in [("", 1.0), (MIRRORED, -1.0)] {
        let folder = Folder::new();
        let wave = folder
            .call(&format!("profile @roll-wave {flow} --json --csv wave.csv"))
            .exits(0)
            .json();
        for (key, expected) in ["celerity", "holdup_min", "holdup_max"].into_iter().zip([
            direction * EXACT[0],
            EXACT[1],
            EXACT[2],
        ]) {
            assert_close(number(&wave[key]), expected, 1e-7);
        }
        let row = |line: &str| line.split(',').map(|cell| cell.parse().unwrap()).collect();
        let rows: Vec<Vec<f64>> = folder.read("wave.csv").lines().skip(1).map(row).collect();
        let volume: f64 = rows
            .windows(2)
            .map(|pair| (pair[1][0] - pair[0][0]) * (pair[0][1] + pair[1][1]) / 2.0)
            .sum();
        assert_close(volume / 3.0, 0.142_378_49, 1e-5);
        assert_eq!(rows[0][1] < rows[1][1], direction > 0.0);
    }
}

/// Dressler's wave in closed form. With depths in units of the sonic one, `c = (1 + F)√(g h cos θ)`,
/// the jump obeys `h₁h₂(h₁ + h₂) = 2`, and `dx/dh = (h² + h + 1)/((h − a)(h − b))` over the slope.
#[test]
fn a_light_gas_in_a_channel_gives_dresslers_wave() {
    let wave = Folder::new().call("profile @saint-venant --json").exits(0).json();
    let sonic = 0.1 * number(&wave["sonic_holdup"]);
    let (slope, gravity) = (0.027f64.tan(), 9.81 * 0.027f64.cos());
    let froude = (2.0 * slope / 0.006).sqrt();
    let [low, high] = ["level_min", "level_max"].map(|key| number(&wave[key]) / sonic);
    assert_close(number(&wave["celerity"]), (1.0 + froude) * (gravity * sonic).sqrt(), 1e-6);
    assert_close(low * high * (low + high), 2.0, 1e-6);
    let [a, b] = [1.0, -1.0].map(|sign| {
        (1.0 + 2.0 * froude + sign * (1.0 + 4.0 * froude).sqrt()) / (2.0 * froude * froude)
    });
    let x = |h: f64| {
        h + ((a * a + a + 1.0) * (h - a).ln() - (b * b + b + 1.0) * (h - b).ln()) / (a - b)
    };
    assert_close(sonic / slope * (x(high) - x(low)), 2.0, 1e-5);
}

#[test]
fn a_wave_that_jumps_upwards_is_found_and_simulated() {
    let flow = "flow.liquid_superficial_velocity=0.25";
    let exact = Folder::new().call(&format!("profile @air-water {flow} --json")).exits(0).json();
    let last = run(
        "air-water",
        &format!("{flow} numerics.cells=512 disturbance.amplitude=0.01 run.end_time=400"),
    )
    .last;
    assert_close(last.celerity.unwrap(), number(&exact["celerity"]), 1e-3);
    assert_close(
        last.holdup_max - last.holdup_min,
        number(&exact["holdup_max"]) - number(&exact["holdup_min"]),
        0.1,
    );
}

#[test]
fn profile_says_why_there_is_no_wave() {
    for (changes, reason) in [
        ("@subcritical", "stable"),
        ("@air-water", "closes with a jump"),
        ("@roll-wave flow.mixture_velocity=8", "ill-posed"),
        ("@sloshing", "closed"),
    ] {
        assert_eq!(
            Folder::new()
                .call(&format!("profile {changes} --json"))
                .exits(0)
                .says(&[reason])
                .json()["exists"],
            false
        );
    }
}

#[test]
fn limited_schemes_carry_the_jump_without_overshoot() {
    let limiters = ["minmod", "van-leer", "mc", "superbee"]
        .map(|limiter| format!("numerics.reconstruction=muscl numerics.limiter={limiter}"));
    for order in limiters.into_iter().chain(["numerics.reconstruction=weno5".into()]) {
        let run = Recording::new(
            "roll-wave",
            &format!("{order} numerics.time=ssp-rk3 disturbance.amplitude=0.01 run.end_time=200"),
        );
        let (holdups, last) = (run.last("holdup"), &run.summary.last);
        // One crest and one trough: the total variation is just twice the range.
        let variation: f64 =
            holdups.iter().zip(holdups.iter().cycle().skip(1)).map(|(a, b)| (a - b).abs()).sum();
        assert_close(variation, 2.0 * (last.holdup_max - last.holdup_min), 1e-9);
        assert!(
            last.holdup_max < EXACT[2] && last.holdup_max > 0.9 * EXACT[2],
            "{order}: {last:?}"
        );
    }
}

#[test]
fn implicit_steps_converge_across_jumps_at_cfl_20() {
    for (scheme, time) in [
        ("roe", "implicit"),
        ("roe", "bdf2"),
        ("roe", "crank-nicolson"),
        ("local-lax-friedrichs", "implicit"),
        ("staggered-upwind", "implicit"),
    ] {
        let changes = format!(
            "numerics.scheme={scheme} numerics.time={time} numerics.cfl=20 numerics.cells=4096 disturbance.amplitude=0.03 run.end_time=12"
        );
        let summary = run("roll-wave", &changes);
        assert!(
            summary.status == Status::Completed && summary.last.liquid_balance.abs() < 1e-12,
            "{changes}: {:?}",
            summary.failure
        );
    }
}
