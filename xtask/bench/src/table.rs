//! The results, as a table or as JSON.

use super::Workload;
use super::workload::Timing;
use serde_json::{Value, json};

/// One workload's result.
pub(super) struct Row {
    name: &'static str,
    /// The stem of the character's file.
    model: Option<String>,
    clip_bytes: Option<usize>,
    floor: Option<f64>,
    items: usize,
    timing: Timing,
}

impl Row {
    pub(super) fn measure(workload: &mut Workload, model: Option<&str>) -> Self {
        let (Workload { name, clip_bytes, floor, items, .. }, model) = (&*workload, model.map(String::from));
        Self { name, model, clip_bytes: *clip_bytes, floor: *floor, items: *items, timing: workload.time() }
    }

    fn ratio(&self) -> f64 {
        self.timing.peer_ns / self.timing.ours_ns
    }

    fn ratio_to_slowest(&self) -> f64 {
        self.timing.slowest_peer_ns / self.timing.ours_ns
    }

    pub(super) fn json(&self) -> Value {
        let Timing { ours_ns, peer, peer_ns, slowest_peer, slowest_peer_ns, .. } = self.timing;
        let mut row = json!({ "workload": self.name, "ours_ns": ours_ns, "peer": peer, "peer_ns": peer_ns });
        row["slowest_peer"] = json!(slowest_peer);
        row["slowest_peer_ns"] = json!(slowest_peer_ns);
        if let Some(model) = &self.model {
            row["model"] = json!(model);
        }
        if let Some(bytes) = self.clip_bytes {
            row["clip_bytes"] = json!(bytes);
        }
        row
    }

    pub(super) fn print(&self) {
        let Timing { ours_ns, peer, peer_ns, memory_ns, .. } = self.timing;
        let slowest = self.ratio_to_slowest();
        let (name, each, ratio, memory) =
            (self.name, ours_ns / self.items as f64, self.ratio(), ours_ns / memory_ns);
        let bytes = self.clip_bytes.map_or(String::new(), |bytes| format!(", {bytes} bytes a clip"));
        let model = self.model.as_ref().map_or(String::new(), |model| format!(" on {model}{bytes}"));
        // A character's floor is for the mean over all characters.
        let floor = verdict(self.floor.filter(|_| self.model.is_none()), ratio);
        println!(
            "| `{name}`{model} | {ours_ns:.0} | {each:.2} | {peer} | {peer_ns:.0} | {ratio:.2}x | {floor} | {slowest:.2}x | {memory:.2}x |"
        );
    }
}

pub(super) fn print_head() {
    println!("SIMD level: {}\n", dmf_math::simd_level());
    println!(
        "| Workload | Ours, ns | Each, ns | Fastest peer | Peer, ns | Ratio | Floor | To the slowest peer | Ours over memory |"
    );
    println!("| --- | --: | --: | --- | --: | --: | --: | --: | --: |");
}

/// The geometric mean of each workload's ratios over the characters.
pub(super) fn print_means(rows: &[Row]) {
    for (i, first) in
        rows.iter().enumerate().filter(|(i, row)| rows[..*i].iter().all(|earlier| earlier.name != row.name))
    {
        let same_workload = || rows[i..].iter().filter(|row| row.name == first.name);
        let [mean, slowest] = [Row::ratio, Row::ratio_to_slowest].map(|ratio| {
            (same_workload().map(|row| ratio(row).ln()).sum::<f64>() / same_workload().count() as f64).exp()
        });
        println!(
            "| `{}`, geometric mean | | | | | {mean:.2}x | {} | {slowest:.2}x | |",
            first.name,
            verdict(first.floor, mean)
        );
    }
}

fn verdict(floor: Option<f64>, ratio: f64) -> String {
    floor.map_or(String::new(), |floor| format!("{floor:.2}x{}", if ratio < floor { " MISSED" } else { "" }))
}
