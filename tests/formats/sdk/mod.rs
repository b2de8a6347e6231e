//! The public API of `covey-sdk` as it was released, used as an app would. Add to this folder; a line that
//! has to change means that an app's would too.

mod signatures;
mod traits;

use covey_sdk::{Config, Error, ErrorKind, KeySigner, Result, Role, SignedOperation, Signer, StoreId, User};
use serde::{Deserialize, de::value};

fn from_text<T: for<'a> Deserialize<'a>>(text: &str) -> Result<T, value::Error> {
    T::deserialize(value::StrDeserializer::new(text))
}

fn kind_of<T>(outcome: Result<T>) -> Option<ErrorKind> {
    outcome.err().map(|error| error.kind)
}

#[test]
fn a_user_is_written_as_a_did_or_as_a_key_in_hex() {
    let (key, did) = ("ab".repeat(32), "did:covey:G4hiAkGaRW6Nq5osW6SQkt4CgoCPryUG9RvdeJNfUAva");
    assert_eq!(key.parse(), Ok(User::of_key([0xab; 32])));
    for text in [&key, did] {
        let user: User = text.parse().unwrap();
        assert_eq!([user.to_string(), user.into()], [text; 2]);
        assert_eq!((User::try_from(text.to_owned()), from_text(text)), (Ok(user), Ok(user)));
        assert_eq!(kind_of(text[1..].parse::<User>()), Some(ErrorKind::InvalidInput));
    }
}

#[test]
fn a_stores_id_is_written_in_hex() {
    let text = "0f".repeat(32);
    assert_eq!(text.parse::<StoreId>().unwrap().to_string(), text);
    assert_eq!(kind_of("notes".parse::<StoreId>()), Some(ErrorKind::InvalidInput));
}

#[test]
fn roles_keep_their_order() {
    assert!([Role::Reader, Role::Writer, Role::Admin, Role::Owner].is_sorted_by(|low, high| low < high));
}

#[test]
fn an_error_shows_its_message_and_its_kinds_keep_their_names() {
    use ErrorKind::*;
    let error = Error::new(NotFound, "It is not here.");
    assert_eq!((error.kind, error.to_string()), (NotFound, "It is not here.".into()));
    let kinds = [
        (InvalidInput, "invalid_input"),
        (TooLarge, "too_large"),
        (NotFound, "not_found"),
        (UnknownCommand, "unknown_command"),
        (Storage, "storage"),
        (Damaged, "damaged"),
        (NewerVersion, "newer_version"),
        (FolderInUse, "folder_in_use"),
        (Locked, "locked"),
        (WrongPassphrase, "wrong_passphrase"),
        (NoIdentity, "no_identity"),
        (HasIdentity, "has_identity"),
        (Unlinked, "unlinked"),
        (NotPrimary, "not_primary"),
        (NotAllowed, "not_allowed"),
        (CopiedFolder, "copied_folder"),
        (Refilling, "refilling"),
        (NetworkNotChosen, "network_not_chosen"),
        (Network, "network"),
        (Unreachable, "unreachable"),
        (TimedOut, "timed_out"),
        (Protocol, "protocol"),
        (CodeMalformed, "code_malformed"),
        (CodeMisplaced, "code_misplaced"),
        (CodeExpired, "code_expired"),
        (CodeUsed, "code_used"),
        (CodeCancelled, "code_cancelled"),
        (WrongSecret, "wrong_secret"),
        (WrongCheckCode, "wrong_check_code"),
        (TooManyTries, "too_many_tries"),
        (NoLinkInProgress, "no_link_in_progress"),
        (NotConfirmed, "not_confirmed"),
        (LinkCancelled, "link_cancelled"),
        (LinkInterrupted, "link_interrupted"),
        (PhraseNeeded, "phrase_needed"),
        (PhraseMistyped, "phrase_mistyped"),
        (PhraseOfAnotherIdentity, "phrase_of_another_identity"),
        (NotEnoughApprovals, "not_enough_approvals"),
        (OnlyCopy, "only_copy"),
        (Blocked, "blocked"),
        (ShuttingDown, "shutting_down"),
    ];
    for (kind, name) in kinds {
        assert_eq!(from_text(name), Ok(kind));
    }
}

#[tokio::test]
async fn a_seed_gives_its_ed25519_key_which_signs_only_operations() {
    // The public key of the seed of zeros.
    let (signer, key) =
        (KeySigner::from_seed([0; 32]), "3b6a27bcceb6a42d62a3a8d02a6f0d73653215771de243a63ac048a18b59da29");
    assert_eq!(User::of_key(signer.public_key()).to_string(), key);
    assert_eq!(kind_of(signer.sign(b"anything else").await), Some(ErrorKind::InvalidInput));
}

#[test]
fn what_is_malformed_is_invalid_input() {
    assert_eq!(kind_of(Config::new("org.example.notes", "Notes", "folder")), None);
    assert_eq!(kind_of(Config::new("no domain", "Notes", "folder")), Some(ErrorKind::InvalidInput));
    assert_eq!(kind_of(SignedOperation::from_bytes(&[2])), Some(ErrorKind::InvalidInput));
}
