//! Linking with no network between the two devices.

use std::path::Path;

use covey_node::api::{Error, ErrorKind, Named, Newcomer, Result, Role};

use super::precautions::{check_no_identity, check_primary, warn_of_linking, warn_of_report};
use crate::{
    input,
    session::Session,
    terminal::{Report, format::check_code, note, prompt},
};

pub async fn request(session: &Session, out: &Path, is_fresh: bool, name: String) -> Result<Report> {
    session.prepare_to_join().await?;
    check_no_identity(session).await?;
    if is_fresh {
        session.discard_link_request().await?;
    }
    let request = session.request_link_by_file(name).await?;
    let path = session.destination(out).await?;
    session.write_code_file(request.code.clone(), path.clone()).await?;
    let lines = [
        format!("Saved the request as {path}"),
        "Take it to your primary device, and run `covey device approve FILE` there.".into(),
        format!("Check code: {}", check_code(&request.check_code)),
    ];
    Ok(Report::view(request, lines))
}

pub async fn approve(session: &Session, request: &str, out: &Path) -> Result<Report> {
    session.prepare().await?;
    check_primary(session).await?;
    session.prove_owner().await?;
    let (request, path) = (input::code(session, request).await?, session.destination(out).await?);
    note("This links the device that made the request.");
    // Version 1 cannot tell, and a bad request is refused below.
    if let Ok(Newcomer { device_name, was_reported: true }) =
        session.inspect_link_request(request.clone()).await
    {
        warn_of_report(&device_name);
    }
    warn_of_linking(Role::Full);
    let typed = prompt::check_code("Check code on the new device:").await?;
    let answer = session.approve_link_by_file(request, typed).await?;
    session.write_code_file(answer.code.clone(), path.clone()).await.inspect_err(|_| {
        note("The device is linked, but has no answer yet. Approve the same request again, with another --out.");
    })?;
    let next = "Take it to the new device, and run `covey device finish FILE` there.".into();
    Ok(Report::change(answer, format!("Saved the answer as {path}")).and([next]))
}

pub async fn finish(session: &Session, answer: &str) -> Result<Report> {
    session.prepare_any().await?;
    let answer = input::code(session, answer).await?;
    let Named { did, name } = session.inspect_link_answer(answer.clone()).await?;
    note(format!("Anyone who saw the request can answer it. This answer is from {did}"));
    // A script has no one to ask.
    if prompt::agrees(&format!("Join {name}?")).await == Some(false) {
        return Err(Error::new(
            ErrorKind::LinkCancelled,
            "Nothing was linked. Get your own primary's answer.",
        ));
    }
    let certificate = session.finish_link_by_file(answer).await?;
    let next = "Your history comes when it first meets another of your devices.".into();
    Ok(Report::change(&certificate, format!("This device has joined {}", certificate.did)).and([next]))
}
