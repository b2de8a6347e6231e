//! What a correspondence remembers across a restart and a loss.

use covey_core::{
    DeviceId, Did,
    wire::parcel::{Lane, Parcel},
};
use covey_sync::{Correspondence, Way};

fn way(host: u8) -> Way {
    Way {
        host: DeviceId([host; 32]),
        room: Did([1; 32]),
        signed_by: Default::default(),
        sealed_to: Default::default(),
    }
}

fn answer(number: u64) -> Parcel {
    Parcel {
        from: Default::default(),
        to: Default::default(),
        lane: Lane::People,
        number,
        previous: 0,
        seen: 0,
        missed: 0,
        asks_answer: false,
        restates: false,
        wanted: Vec::new(),
        frames: Vec::new(),
    }
}

#[test]
fn acknowledged_messages_are_owed_until_the_parcel_that_holds_them_is_answered() {
    let mut book = Correspondence::default();
    book.start_over_by(way(1));
    book.owe_resend();
    let on_disk = book.take_changes();
    assert!(book.begin_resend() && !book.begin_resend());

    // The room was full, so nothing of that try was kept.
    let mut book = Correspondence::from_rows(on_disk);
    assert!(book.begin_resend());
    book.start_over_by(way(2));
    assert!(book.begin_resend(), "the first courier may have lost it");
    assert!(book.hear(&answer(1)));
    book.start_over_by(way(1));
    assert!(!book.begin_resend());
}
