//! One job done several ways, checked and timed side by side.

use std::hint::black_box;
use std::time::{Duration, Instant};

/// One implementation of a workload: ours, or a peer's (another library's).
pub struct Contender {
    /// Whose way it is.
    pub name: &'static str,
    job: Box<dyn Job>,
}

trait Job {
    fn run(&mut self, times: u32);
    fn output(&self) -> Vec<f32>;
}

/// A job made of its output, and of closures that write and read it.
struct Closures<T, Run, Read> {
    output: T,
    run: Run,
    read: Read,
}

impl<T, Run: FnMut(&mut T), Read: Fn(&T) -> Vec<f32>> Job for Closures<T, Run, Read> {
    fn run(&mut self, times: u32) {
        (0..times).for_each(|_| (self.run)(black_box(&mut self.output)));
    }

    fn output(&self) -> Vec<f32> {
        (self.read)(&self.output)
    }
}

impl Contender {
    /// `run` does the job into `output`, and `read` converts the output to the floats that are compared.
    pub(super) fn new<T: 'static>(
        name: &'static str,
        output: T,
        run: impl FnMut(&mut T) + 'static,
        read: impl Fn(&T) -> Vec<f32> + 'static,
    ) -> Self {
        Self { name, job: Box::new(Closures { output, run, read }) }
    }

    /// A `memcpy` that moves as many bytes, read and written together, as the job has to.
    pub(super) fn memory(bytes: usize) -> Self {
        let source = vec![1u8; bytes / 2];
        Self::new("memcpy", vec![0u8; bytes / 2], move |out| out.copy_from_slice(&source), |_| Vec::new())
    }

    /// Does the job.
    pub fn run(&mut self, times: u32) {
        self.job.run(times);
    }

    fn time(&mut self, times: u32) -> Duration {
        let start = Instant::now();
        self.run(times);
        start.elapsed()
    }
}

/// How far a peer's output may be from ours.
#[derive(Clone, Copy)]
pub(super) struct Tolerance {
    /// The largest difference, as a fraction of the largest number.
    pub(super) largest: f32,
    /// The mean difference, as a fraction of the mean magnitude.
    pub(super) mean: Option<f32>,
    /// The fraction of its numbers that the peer may set to NaN, to say that they have no single right value.
    pub(super) undefined: f32,
}

impl Tolerance {
    /// A bound on the largest difference alone.
    pub(super) const fn largest(fraction: f32) -> Self {
        Self { largest: fraction, mean: None, undefined: 0.0 }
    }

    pub(super) fn holds(self, ours: &[f32], theirs: &[f32]) -> bool {
        let defined = || ours.iter().zip(theirs).filter(|(_, theirs)| !theirs.is_nan());
        let magnitudes = || defined().map(|(ours, _)| f64::from(ours.abs()));
        let differences = || defined().map(|(ours, theirs)| f64::from((ours - theirs).abs()));
        let limit = f64::from(self.largest) * magnitudes().fold(0.0, f64::max);
        let is_mean_within =
            |fraction: f32| differences().sum::<f64>() <= f64::from(fraction) * magnitudes().sum::<f64>();
        ours.iter().all(|number| number.is_finite())
            && (ours.len() - defined().count()) as f32 <= self.undefined * ours.len() as f32
            && differences().all(|difference| difference <= limit)
            && self.mean.is_none_or(is_mean_within)
    }
}

/// A job, and the implementations of it that are compared.
pub struct Workload {
    /// Its name in the table.
    pub name: &'static str,
    /// The speed-up over the fastest peer that it is meant to reach.
    pub(super) floor: Option<f64>,
    /// Bones or vertices in one run.
    pub(super) items: usize,
    pub(super) tolerance: Tolerance,
    /// Whether the caches are swept before each run.
    pub(super) is_cold: bool,
    /// The mean size of the character's compressed clips.
    pub(super) clip_bytes: Option<usize>,
    pub(super) ours: Contender,
    pub(super) peers: Vec<Contender>,
    /// Where the peers save time by an approximation: their code without it, which is compared in their place.
    pub(super) exact_peers: Vec<Contender>,
    pub(super) memory: Contender,
}

/// Medians for one run of the job.
#[derive(Clone, Copy)]
pub(super) struct Timing {
    pub(super) ours_ns: f64,
    /// The fastest.
    pub(super) peer: &'static str,
    pub(super) peer_ns: f64,
    pub(super) slowest_peer: &'static str,
    pub(super) slowest_peer_ns: f64,
    pub(super) memory_ns: f64,
}

impl Workload {
    /// With no floor, and warm caches.
    pub(super) fn new(
        name: &'static str,
        items: usize,
        tolerance: Tolerance,
        ours: Contender,
        peers: Vec<Contender>,
        memory: Contender,
    ) -> Self {
        let exact_peers = Vec::new();
        Self {
            name,
            floor: None,
            items,
            tolerance,
            is_cold: false,
            clip_bytes: None,
            ours,
            peers,
            exact_peers,
            memory,
        }
    }

    /// Ours, the peers, and the memory floor.
    pub fn contenders(&mut self) -> impl Iterator<Item = &mut Contender> {
        [&mut self.ours].into_iter().chain(&mut self.peers).chain([&mut self.memory])
    }

    /// Compares each peer's output with ours, over a few runs.
    ///
    /// # Errors
    /// Names the peer that differs.
    pub fn check(&mut self) -> Result<(), String> {
        for _ in 0..3 {
            self.contenders().for_each(|contender| contender.run(2));
            self.exact_peers.iter_mut().for_each(|peer| peer.run(2));
            let ours = self.ours.job.output();
            for peer in if self.exact_peers.is_empty() { &self.peers } else { &self.exact_peers } {
                let theirs = peer.job.output();
                if !self.tolerance.holds(&ours, &theirs) || ours.len() != theirs.len() || ours.is_empty() {
                    return Err(format!("{}: the output of {} is not ours", self.name, peer.name));
                }
            }
        }
        Ok(())
    }

    /// Takes turns in short slices, so that a noisy machine slows all alike.
    pub(super) fn time(&mut self) -> Timing {
        // Odd, so that the median is one of the samples.
        const ROUNDS: usize = 61;
        // A contender that takes this long is timed only in every few rounds, and with no run to warm up.
        const SLOW: Duration = Duration::from_millis(100);
        const SLOW_EVERY: usize = 6;
        // Long beside the clock's resolution, and short beside changes in the machine's load.
        const SLICE: Duration = Duration::from_millis(4);
        // Several times any last-level cache that one core can use.
        const SWEPT_BYTES: usize = 192 << 20;
        let mut swept = self.is_cold.then(|| vec![1u8; SWEPT_BYTES]);
        let calibrate = |contender: &mut Contender| {
            let times = (0..).map(|power| 1 << power).find(|&times| contender.time(times) >= SLICE);
            (times.unwrap_or(1), Vec::new())
        };
        let mut samples: Vec<(u32, Vec<f64>)> = self.contenders().map(calibrate).collect();
        for round in 0..ROUNDS {
            for (contender, (times, samples)) in self.contenders().zip(&mut samples) {
                let is_slow = samples.first().is_some_and(|&ns| ns > SLOW.as_nanos() as f64);
                if is_slow && round % SLOW_EVERY != 0 {
                    continue;
                }
                if let Some(swept) = &mut swept {
                    *times = 1;
                    black_box(swept).iter_mut().step_by(64).for_each(|byte| *byte ^= 1);
                } else if !is_slow {
                    // Brings its data back into the caches that the others have just used.
                    contender.run(times.div_ceil(4));
                }
                samples.push(contender.time(*times).as_secs_f64() * 1e9 / f64::from(*times));
            }
        }
        let median = |(_, mut samples): (u32, Vec<f64>)| {
            samples.sort_by(f64::total_cmp);
            samples[samples.len() / 2]
        };
        let medians: Vec<f64> = samples.into_iter().map(median).collect();
        let peers = self.peers.iter().map(|peer| peer.name).zip(medians[1..].iter().copied());
        let by_time = |a: &(_, f64), b: &(_, f64)| a.1.total_cmp(&b.1);
        let [(peer, peer_ns), (slowest_peer, slowest_peer_ns)] =
            [peers.clone().min_by(by_time), peers.max_by(by_time)]
                .map(|peer| peer.unwrap_or(("none", f64::NAN)));
        let memory_ns = medians[medians.len() - 1];
        Timing { ours_ns: medians[0], peer, peer_ns, slowest_peer, slowest_peer_ns, memory_ns }
    }
}
