use std::net::TcpStream;
use std::time::Duration;

use proptest::collection::vec;
use proptest::prelude::*;

use super::mock::{MULTIPART, jpeg, part, serve};
use super::*;
use crate::eventually;
use crate::hardware::camera::CameraSource;

const CHUNKED: &[u8] =
    b"HTTP/1.1 200 OK\ncontent-type: multipart/x-mixed-replace;boundary=\"--B\"\nTRANSFER-ENCODING: chunked\n\n";
/// What servers put before each picture.
const PREAMBLES: [&str; 5] = [
    "\r\n--B\r\nContent-Type: image/jpeg\r\nX-Timestamp: 1.5\r\n\r\n",
    "\0\0\0\r\n----B \r\nCONTENT-LENGTH: 5\r\n\r\n",
    "\n--B\ncontent-length: 99999999999999999999\n\n",
    "Content-Type: image/jpeg\r\n\r\n",
    "--B\r\n\r\n",
];

fn width_of_next(camera: &mut Feed) -> Option<u32> {
    camera.capture(Duration::from_millis(20)).map(|capture| capture.picture.size().0)
}

fn parse(stream: &[u8], piece: usize) -> Result<Vec<Option<Vec<u8>>>, CameraFault> {
    let (mut response, mut splitter, mut parts) = (Response::default(), Splitter::new(), Vec::new());
    for piece in stream.chunks(piece) {
        response.feed(piece, |body| splitter.feed(body, Instant::now(), |part| parts.push(part.jpeg.ok())))?;
    }
    Ok(parts)
}

#[track_caller]
fn check_refused(answer: &[u8], words: &str) {
    let answer = answer.to_vec();
    let url = serve(move |_, client| {
        client.send(&answer);
        client.stall();
    });
    let message = open(&url.replace("//", "//me:sesame@")).err().unwrap().to_string();
    assert!(message.contains(words) && message.contains(&url) && !message.contains("sesame"), "{message}");
}

#[test]
fn what_is_not_a_stream_is_named() {
    check_refused(b"HTTP/1.1 401 Unauthorized\r\n\r\n", "user name and password");
    check_refused(b"HTTP/1.1 404 Not Found\r\n\r\n", "HTTP 404");
    check_refused(b"HTTP/1.1 200 OK\r\nContent-Type: text/html; charset=utf-8\r\n\r\n<html>", "a web page");
    check_refused(b"HTTP/1.1 200 OK\r\nContent-Type: image/jpeg\r\n\r\n", "a single picture");
    check_refused(b"RTSP/1.0 400 Bad Request\r\n\r\n", "other than HTTP");
    check_refused(&[b"HTTP/1.1 200 OK\r\nX: ", &[b'x'; 20_000][..]].concat(), "other than HTTP");
}

#[test]
fn what_follows_a_jpeg_in_its_buffer_is_cut_off() {
    assert_eq!(splitter::trimmed(&[jpeg(16), jpeg(32), vec![0; 999]].concat()), jpeg(16));
}

#[test]
fn a_stream_whose_pictures_grow_old_is_opened_afresh() {
    let url = serve(|connection, client| {
        client.send(MULTIPART);
        // The first connection carries a twentieth of what the camera takes.
        let stamped = |number: u32| {
            [format!("--B\r\nX-Timestamp: 7.{number:03}\r\n\r\n").into_bytes(), jpeg(16), b"\r\n".to_vec()].concat()
        };
        let mut numbers =
            (0..1000).take_while(|_| connection == 0).inspect(|_| std::thread::sleep(Duration::from_millis(20)));
        numbers.all(|number| client.send(&stamped(number)));
        client.repeat(&part(&jpeg(32)));
    });
    let (mut camera, _) = open(&url).unwrap();
    let mut oldest = Duration::ZERO;
    eventually(|| {
        let Some(capture) = camera.capture(Duration::from_millis(20)) else { return false };
        oldest = oldest.max(capture.arrived.elapsed());
        capture.picture.size().0 == 32
    });
    assert!(oldest > Duration::from_millis(100), "no picture was given its true age");
}

#[test]
fn a_camera_that_sends_no_picture_is_named() {
    check_refused(MULTIPART, "sends no picture");
}

#[test]
fn a_closed_port_is_named() {
    // The local end of a connection is a port that is ours and on which nothing listens.
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let socket = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    let message = open(&format!("http://{}", socket.local_addr().unwrap())).err().unwrap().to_string();
    assert!(message.contains("cannot be reached"), "{message}");
}

#[test]
fn a_redirection_is_followed_but_not_round_in_a_circle() {
    let url = serve(|_, client| match client.request.contains("GET /video ") {
        true => client.repeat(&[MULTIPART, &part(&jpeg(24))].concat()),
        false => drop(client.send(b"HTTP/1.1 302 Found\r\nLocation: /video\r\n\r\n")),
    });
    assert_eq!(open(&url).unwrap().1.picture.size().0, 24);
    check_refused(b"HTTP/1.1 302 Found\r\nLocation: /again\r\n\r\n", "HTTP 302");
}

#[test]
fn https_is_read_only_with_a_trusted_certificate() {
    let own = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    let key = rustls::pki_types::PrivatePkcs8KeyDer::from(own.signing_key.serialize_der());
    let config = rustls::ServerConfig::builder_with_provider(tls::provider())
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_no_client_auth()
        .with_single_cert(vec![own.cert.der().clone()], key.into())
        .map(Arc::new)
        .unwrap();
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("https://{}/stream", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for socket in listener.incoming().map(Result::unwrap) {
            let mut stream = rustls::StreamOwned::new(rustls::ServerConnection::new(config.clone()).unwrap(), socket);
            let mut sent = stream.write_all(MULTIPART);
            while sent.is_ok() {
                sent = stream.write_all(&part(&jpeg(40)));
                std::thread::sleep(Duration::from_millis(20));
            }
        }
    });
    let refusal = open_trusting(&url, || Arc::new(RootCertStore::empty())).err().unwrap().to_string();
    assert!(refusal.contains("SSL_CERT_FILE"), "{refusal}");
    let mut trusted = RootCertStore::empty();
    trusted.add(own.cert.der().clone()).unwrap();
    assert_eq!(open_trusting(&url, move || Arc::new(trusted.clone())).unwrap().1.picture.size().0, 40);
}

#[test]
fn reconnects_after_a_hang_up_and_after_a_stall() {
    let url = serve(|number, client| {
        assert!(client.request.contains("Authorization: Basic bWU6c2VzYW1l"));
        client.send(&[MULTIPART, &part(&jpeg(16)), &part(&jpeg(16))[..700]].concat());
        match number {
            0 => {}
            1 => client.stall(),
            _ => client.repeat(&part(&jpeg(32))),
        }
    });
    let (mut camera, _) = open(&url.replace("//", "//me:sesame@")).unwrap();
    eventually(|| width_of_next(&mut camera) == Some(32) && camera.trouble().is_none());
}

#[test]
fn the_last_of_a_backlog_comes_and_a_bad_picture_is_named() {
    let (send, parts) = std::sync::mpsc::channel::<Vec<u8>>();
    let url = serve(move |_, client| {
        client.send(&[MULTIPART, &part(&jpeg(8))].concat());
        parts.iter().all(|bytes| client.send(&bytes));
    });
    let (mut camera, _) = open(&url).unwrap();
    send.send([16, 24, 32].map(|width| part(&jpeg(width))).concat()).unwrap();
    eventually(|| width_of_next(&mut camera) == Some(32));
    assert_eq!(width_of_next(&mut camera), None);

    eventually(|| {
        send.send(part(b"\xFF\xD8\xFF\xD9")).unwrap();
        assert_eq!(width_of_next(&mut camera), None);
        camera.trouble().is_some_and(|trouble| trouble.contains("bad picture"))
    });
}

#[test]
fn a_picture_is_dated_by_its_first_byte() {
    let (mut splitter, first, mut dates) = (Splitter::new(), Instant::now(), Vec::new());
    let bytes = part(&jpeg(16));
    splitter.feed(&bytes[..100], first, |part| dates.push(part.arrived));
    splitter.feed(&bytes[100..], first + Duration::from_secs(1), |part| dates.push(part.arrived));
    assert_eq!(dates, [first]);
}

#[test]
fn an_endless_picture_is_dropped() {
    let stream = [MULTIPART, b"\xFF\xD8\xFF\x00", &vec![7; 17 << 20], &part(&jpeg(16))].concat();
    assert_eq!(parse(&stream, 65_536).unwrap(), [None, Some(jpeg(16))]);
}

proptest! {
    #![proptest_config(crate::seeded_cases())]

    #[test]
    fn whole_pictures_come_out_exactly_and_cut_ones_do_not(
        pictures in vec((16..40u32, 0..PREAMBLES.len(), any::<bool>(), prop::option::of(1..60usize)), 1..5),
        chunk in prop::option::of(1..900usize),
        piece in 1..900usize,
    ) {
        let (mut body, mut expected) = (Vec::new(), Vec::new());
        for (width, preamble, has_thumbnail, cut) in pictures.into_iter().chain([(16, 0, false, None)]) {
            let mut picture = jpeg(width);
            if has_thumbnail {
                picture.splice(2..2, *b"\xFF\xE1\x00\x08Ex\xFF\xD8\xFF\xD9");
            }
            picture.truncate(picture.len() - cut.unwrap_or(0));
            body.extend([PREAMBLES[preamble].as_bytes(), &picture, b"\r\n"].concat());
            expected.push(cut.is_none().then_some(picture));
        }
        let in_chunk = |chunk: &[u8]| [format!("{:X};x\r\n", chunk.len()).as_bytes(), chunk, b"\r\n"].concat();
        let stream = match chunk {
            Some(size) => CHUNKED.iter().copied().chain(body.chunks(size).flat_map(in_chunk)).collect(),
            None => [MULTIPART, &body].concat(),
        };
        prop_assert_eq!(parse(&stream, piece).unwrap(), expected);
    }

    #[test]
    fn a_damaged_stream_gives_only_what_looks_like_pictures(
        is_chunked in any::<bool>(),
        edits in vec((any::<prop::sample::Index>(), prop::sample::select(&b"\r\n\xFF\xD8\xD9\0:; -0Ff"[..])), 1..8),
        piece in 1..900usize,
    ) {
        let body = part(&jpeg(16)).repeat(2);
        let mut stream = match is_chunked {
            true => [CHUNKED, format!("{:X}\r\n", body.len()).as_bytes(), &body].concat(),
            false => [MULTIPART, &body].concat(),
        };
        // Every other edit falls in the head, where most of the parsing is.
        for (number, (place, byte)) in edits.into_iter().enumerate() {
            let at = place.index(if number % 2 == 0 { stream.len() } else { CHUNKED.len() + 8 });
            stream[at] = byte;
        }
        for picture in parse(&stream, piece).into_iter().flatten().flatten() {
            prop_assert!(picture.starts_with(&[0xFF, 0xD8]) && picture.ends_with(&[0xFF, 0xD9]));
        }
    }

    #[test]
    fn noise_never_hides_the_pictures_after_it(
        noise in vec(prop::sample::select(vec![0xFF, 0xFF, 0xD8, 0xD9, 0xE0, 0, 1, b'\n']), 0..60),
        piece in 1..900usize,
    ) {
        // A false segment can be 64 kB long.
        let pictures = part(&jpeg(16)).repeat(100);
        let parts = parse(&[MULTIPART, &noise, &pictures].concat(), piece).unwrap();
        prop_assert_eq!(parts.last(), Some(&Some(jpeg(16))));
    }
}
