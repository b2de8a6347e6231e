//! Fixed stories of one session, on the simulation's clock.

use std::time::Duration;

use covey_core::limits::{SYNC_INTERVAL, UNPROVEN_TIMEOUT};

use crate::{
    driver::{EndId, Step},
    world::World,
};

const MILLISECOND: Duration = Duration::from_millis(1);
const SILENCE: Duration = Duration::from_secs(6);

fn two_siblings() -> (World, EndId) {
    let mut world = World::new(0);
    world.add_person();
    world.link(0);
    let id = world.connect(0, 1);
    (world, id)
}

/// The other end stays silent.
fn wait_alone(world: &mut World, id: EndId, time: Duration) {
    world.let_pass(time);
    while let Some(step) = world.ends.contains_key(&id).then(|| world.possible_steps(id).next()).flatten() {
        world.step(id, step);
    }
}

#[test]
fn a_peer_that_proves_nothing_is_sent_away() {
    let (mut world, id) = two_siblings();
    wait_alone(&mut world, id, UNPROVEN_TIMEOUT - MILLISECOND);
    assert!(world.is_open(id));
    wait_alone(&mut world, id, MILLISECOND);
    assert!(!world.is_open(id));
}

#[test]
fn a_round_begins_unasked() {
    let (mut world, id) = two_siblings();
    world.run_out(id);
    let before = world.ends[&id].session.status().finished;
    world.let_pass(SYNC_INTERVAL - MILLISECOND);
    assert!(!world.possible_steps(id).any(|step| matches!(step, Step::TimeOut)));
    world.let_pass(MILLISECOND);
    world.run_out(id);
    assert!(before > 0 && world.ends[&id].session.status().finished > before);
}

#[test]
fn each_wish_for_a_round_waits_out_a_silence_of_its_own() {
    let (mut world, id) = two_siblings();
    world.run_out(id);
    let abandoned = |world: &World| world.ends[&id].session.status().abandoned;
    let first = world.end_mut(id).session.begin_round();
    wait_alone(&mut world, id, Duration::ZERO);
    wait_alone(&mut world, id, SILENCE - MILLISECOND);
    assert!(abandoned(&world) < first);

    let second = world.end_mut(id).session.begin_round();
    wait_alone(&mut world, id, MILLISECOND);
    assert_eq!(abandoned(&world), first);
    wait_alone(&mut world, id, SILENCE);
    assert!(abandoned(&world) >= second);
}

#[test]
fn a_device_that_leaves_with_unlisted_keys_keeps_what_they_wrote() {
    let (mut world, id) = two_siblings();
    world.run_out(id);
    world.switch_keys(1);
    world.write(1);
    world.sign_out(1);
    world.run_out(id);
    let (primary, left) = (&world.devices[0].folder, &world.devices[1].folder);
    assert!(primary.identity().device(&left.device).is_none());
    assert!(primary.counted_items().contains(&left.acknowledged[0].1));
}
