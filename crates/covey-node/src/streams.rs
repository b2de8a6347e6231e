//! Serving sound and video to the window's player, decrypted on the way.
//!
//! WebKitGTK plays and seeks only over HTTP. So a loopback port opens when the first file is played, and each file has
//! an address there that cannot be guessed.

use std::{
    convert::Infallible,
    io::{self, Read, Seek, SeekFrom},
    net::{Ipv4Addr, SocketAddr},
    sync::Arc,
    time::Duration,
};

use covey_core::{Error, ErrorKind, Result, failures::invalid, limits::MAX_PLAYER_CONNECTIONS};
use covey_media::{Source, Vault, kinds::media_type};
use covey_replica::Replica;
use covey_runtime::Tasks;
use covey_store::Store;
use futures_util::TryStreamExt;
use http_body_util::{BodyExt, StreamBody, combinators::BoxBody};
use http_range::HttpRange;
use hyper::{
    Method, Request, Response, StatusCode,
    body::{Bytes, Frame, Incoming},
    header,
    server::conn::http1,
    service::service_fn,
};
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::{
    net::TcpListener,
    sync::{OnceCell, Semaphore},
    time::sleep,
};
use tokio_util::io::{ReaderStream, SyncIoBridge};

use crate::{files::find_attachment, input::file_name};

const PIPE_BYTES: usize = 64 * 1024;
/// After a failure to accept, as when no file can be opened.
const PAUSE: Duration = Duration::from_millis(100);

type Body = BoxBody<Bytes, io::Error>;

pub struct Streams {
    store: Store,
    vault: Arc<Vault>,
    tasks: Tasks,
    key: [u8; 32],
    address: OnceCell<SocketAddr>,
}

impl Streams {
    pub fn new(replica: &Replica, vault: Arc<Vault>) -> Arc<Self> {
        let Replica { store, tasks, .. } = replica.clone();
        Arc::new(Self { store, vault, tasks, key: rand::random(), address: OnceCell::new() })
    }

    /// It holds until the account closes, or the file is deleted.
    pub async fn address_of(self: &Arc<Self>, id: &str) -> Result<String> {
        self.open(id).await?;
        let listening = self.address.get_or_try_init(|| async {
            let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
            let address = listener.local_addr();
            self.tasks.spawn(self.clone().accept(listener));
            address
        });
        let address = listening.await.map_err(|error| {
            Error::new(
                ErrorKind::Unreachable,
                format!("The player could not start ({error}). Save the file to play it."),
            )
        })?;
        Ok(format!("http://{address}/{}/{id}", self.token(id)))
    }

    /// Tokens compare in constant time.
    fn token(&self, id: &str) -> blake3::Hash {
        blake3::keyed_hash(&self.key, id.as_bytes())
    }

    async fn open(&self, id: &str) -> Result<(Source, &'static str)> {
        let file = find_attachment(&self.store, id).await?.file;
        let media_type = media_type(&file_name(&file.name))
            .ok_or_else(|| invalid("This file is neither sound nor video. Open or save it."))?;
        Ok((self.vault.open(&file).await?, media_type))
    }

    async fn accept(self: Arc<Self>, listener: TcpListener) {
        let places = Arc::new(Semaphore::new(MAX_PLAYER_CONNECTIONS));
        while let Ok(place) = places.clone().acquire_owned().await {
            let Ok((socket, _)) = listener.accept().await else {
                sleep(PAUSE).await;
                continue;
            };
            let streams = self.clone();
            self.tasks.spawn(async move {
                let answer = service_fn(|request| async {
                    let refusal = || with_status(StatusCode::NOT_FOUND, Response::default());
                    Ok::<_, Infallible>(streams.answer(request).await.unwrap_or_else(refusal))
                });
                // The timer ends a connection that asks for nothing.
                let _ = http1::Builder::new()
                    .timer(TokioTimer::new())
                    .serve_connection(TokioIo::new(socket), answer)
                    .await;
                drop(place);
            });
        }
    }

    async fn answer(&self, request: Request<Incoming>) -> Option<Response<Body>> {
        let (token, id) = request.uri().path().strip_prefix('/')?.split_once('/')?;
        if blake3::Hash::from_hex(token).ok()? != self.token(id)
            || ![Method::GET, Method::HEAD].contains(request.method())
        {
            return None;
        }
        let (file, media_type) = self.open(id).await.ok()?;
        let response = Response::builder()
            .header(header::CONTENT_TYPE, media_type)
            .header(header::ACCEPT_RANGES, "bytes")
            .header(header::CACHE_CONTROL, "no-store")
            .header(header::X_CONTENT_TYPE_OPTIONS, "nosniff");
        let (size, asked) = (file.size, request.headers().get(header::RANGE));
        let ranges = HttpRange::parse_bytes(asked.map_or(&[], |range| range.as_bytes()), size);
        let (response, HttpRange { start, length }) = match ranges.as_deref() {
            Ok([range]) if range.length > 0 => {
                let part = format!("bytes {}-{}/{size}", range.start, range.start + range.length - 1);
                (response.status(StatusCode::PARTIAL_CONTENT).header(header::CONTENT_RANGE, part), *range)
            }
            Ok(_) => (response, HttpRange { start: 0, length: size }),
            Err(_) => {
                let refusal = response.header(header::CONTENT_RANGE, format!("bytes */{size}"));
                return refusal.status(StatusCode::RANGE_NOT_SATISFIABLE).body(Body::default()).ok();
            }
        };
        response.header(header::CONTENT_LENGTH, length).body(part_of(file, start, length)).ok()
    }
}

fn with_status(status: StatusCode, mut response: Response<Body>) -> Response<Body> {
    *response.status_mut() = status;
    response
}

/// A part that does not verify ends it early, which the player takes for a failure.
fn part_of(mut file: Source, start: u64, length: u64) -> Body {
    let (pipe, plaintext) = tokio::io::duplex(PIPE_BYTES);
    let mut pipe = SyncIoBridge::new(pipe);
    tokio::task::spawn_blocking(move || {
        file.seek(SeekFrom::Start(start))?;
        io::copy(&mut io::BufReader::with_capacity(PIPE_BYTES, file.take(length)), &mut pipe)
    });
    StreamBody::new(ReaderStream::with_capacity(plaintext, PIPE_BYTES).map_ok(Frame::data)).boxed()
}
