//! Reads a video's frames, which the program ffmpeg decodes.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

use docent_engine::primitives::Picture;
use image::RgbImage;

/// As a robot's camera sends them.
pub const FRAMES_A_SECOND: u32 = 10;
/// A phone's frames are shrunk to this many pixels along their longer side.
const LONGEST_SIDE: u32 = 1280;
/// The containers that ffmpeg may read. Playlists, which name other files and addresses, are not among them.
const CONTAINERS: &str = "mov,matroska,avi,mpegts,mpeg,flv,ogg,asf,gif";

/// A video's frames, upright. An error is the last item.
pub struct Frames {
    ffmpeg: Child,
    pictures: BufReader<ChildStdout>,
    complaints: File,
    count: usize,
    has_ended: bool,
}

/// Whether a file starts as one of the usual kinds of video does.
pub fn is_video(path: &Path) -> bool {
    let mut start = Vec::new();
    // Reading a pipe would use up its start.
    let is_read = path.is_file() && File::open(path).and_then(|file| file.take(400).read_to_end(&mut start)).is_ok();
    let has = |at: usize, marks: &[&[u8]]| marks.iter().any(|mark| start.get(at..at + mark.len()) == Some(mark));
    // HEIC and AVIF photographs come in the same boxes as MP4.
    let is_mp4 = has(4, &[b"ftyp", b"moov", b"mdat", b"wide"]) && !has(8, &[b"heic", b"heix", b"mif1", b"avif"]);
    let is_stream =
        [0, 188, 376].iter().all(|&at| has(at, &[b"G"])) || [4, 196, 388].iter().all(|&at| has(at, &[b"G"]));
    let others: [&[u8]; 6] = [b"\x1a\x45\xdf\xa3", b"\0\0\x01\xba", b"FLV", b"OggS", b"GIF8", b"\x30\x26\xb2\x75"];
    is_read && !has(0, &[b"P"]) && (is_mp4 || is_stream || has(8, &[b"AVI "]) || has(0, &others))
}

impl Frames {
    pub fn open(path: &Path) -> Result<Self, String> {
        let fit =
            format!("scale='min({LONGEST_SIDE},iw)':'min({LONGEST_SIDE},ih)':force_original_aspect_ratio=decrease");
        let start = || {
            // An absolute path cannot be taken for an option or an address.
            let (complaints, mut command) = (tempfile::tempfile()?, Command::new("ffmpeg"));
            command
                .args(["-nostdin", "-v", "error", "-format_whitelist", CONTAINERS, "-i"])
                .arg(std::path::absolute(path)?);
            command.args(["-an", "-vf", &format!("fps={FRAMES_A_SECOND}:eof_action=pass,scale=iw*sar:ih,{fit}")]);
            command.args(["-f", "image2pipe", "-c:v", "ppm", "-pix_fmt", "rgb24", "-"]);
            let mut ffmpeg = command.stdout(Stdio::piped()).stderr(complaints.try_clone()?).spawn()?;
            let pictures = BufReader::new(ffmpeg.stdout.take().ok_or(io::ErrorKind::BrokenPipe)?);
            Ok(Self { ffmpeg, pictures, complaints, count: 0, has_ended: false })
        };
        start().map_err(|error: io::Error| {
            format!("a video needs the program ffmpeg, which cannot be run ({error}); install it from ffmpeg.org")
        })
    }

    /// A frame is three lines of heading, with its size in the second, and then its pixels.
    fn read_frame(&mut self) -> Option<Picture> {
        let heading: Vec<String> = self.pictures.by_ref().lines().take(3).collect::<Result<_, _>>().ok()?;
        let (width, height) = heading.get(1)?.split_once(' ')?;
        let side = |text: &str| text.parse().ok().filter(|&side| side <= LONGEST_SIDE);
        let mut picture = RgbImage::new(side(width)?, side(height)?);
        self.pictures.read_exact(&mut picture).ok()?;
        Some(Picture::from_rgb(picture))
    }

    /// What went wrong, once the frames have ended.
    fn trouble(&mut self) -> Option<String> {
        let has_failed = self.pictures.fill_buf().is_ok_and(|rest| !rest.is_empty())
            || !self.ffmpeg.wait().is_ok_and(|status| status.success());
        let first_line =
            self.complaints.rewind().ok().and_then(|()| BufReader::new(&self.complaints).lines().next()?.ok());
        let said = first_line.map(|line| format!("; ffmpeg says: {}", line.rsplit("] ").next().unwrap_or_default()));
        let says = |words: &str| said.as_ref().is_some_and(|said| said.contains(words));
        match self.count {
            0 if says("does not contain any stream") => Some("the file has sound, but no video".to_owned()),
            0 if says("moov atom") => Some("the video is cut short: it lacks the index at its end".to_owned()),
            0 => Some(format!("the video has no frames that can be read{}", said.unwrap_or_default())),
            count if has_failed || said.is_some() => {
                Some(format!("the video is damaged or cut short, after frame {count}{}", said.unwrap_or_default()))
            }
            _ => None,
        }
    }
}

impl Iterator for Frames {
    type Item = Result<Picture, String>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.has_ended {
            return None;
        }
        let frame = self.read_frame();
        self.count += usize::from(frame.is_some());
        self.has_ended = frame.is_none();
        frame.map(Ok).or_else(|| self.trouble().map(Err))
    }
}

impl Drop for Frames {
    fn drop(&mut self) {
        let _ = self.ffmpeg.kill().and_then(|()| self.ffmpeg.wait());
    }
}
