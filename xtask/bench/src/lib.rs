//! Our speed against the peers', as ratios in one run.

mod files;
mod matrices;
mod peers;
mod rigs;
mod sampling;
mod skinning;
mod workload;

pub use workload::{Contender, Workload};

use serde_json::json;
use workload::Timing;

/// Every workload, those with a floor first.
pub fn workloads() -> Vec<Workload> {
    let mut all = matrices::floored();
    all.push(skinning::floored());
    all.extend(sampling::workloads());
    all.extend(matrices::scaled());
    all.push(skinning::sample());
    all.extend(files::workloads());
    all
}

/// Times the workloads, or only the one named `filter`, and prints a table or JSON.
///
/// # Errors
/// When a peer's output is not ours.
pub fn print(as_json: bool, filter: Option<&str>) -> Result<(), String> {
    if !as_json {
        println!("SIMD level: {}\n", dmf_math::simd_level());
        println!(
            "| Workload | Ours, ns | Each, ns | Fastest peer | Peer, ns | Ratio | Floor | Ours over memory |"
        );
        println!("| --- | --: | --: | --- | --: | --: | --: | --: |");
    }
    let mut rows = Vec::new();
    for mut workload in
        workloads().into_iter().filter(|workload| filter.is_none_or(|name| name == workload.name))
    {
        workload.check()?;
        let Timing { ours_ns, peer, peer_ns, memory_ns } = workload.time();
        let (name, each, ratio) = (workload.name, ours_ns / workload.items as f64, peer_ns / ours_ns);
        rows.push(json!({ "workload": name, "ours_ns": ours_ns, "peer": peer, "peer_ns": peer_ns }));
        if !as_json {
            let missed = |floor| if ratio < floor { " MISSED" } else { "" };
            let floor = workload.floor.map_or(String::new(), |floor| format!("{floor:.1}x{}", missed(floor)));
            let memory = ours_ns / memory_ns;
            println!(
                "| `{name}` | {ours_ns:.0} | {each:.2} | {peer} | {peer_ns:.0} | {ratio:.2}x | {floor} | {memory:.2}x |"
            );
        }
    }
    if as_json {
        println!("{:#}", json!(rows));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_peer_computes_what_we_do() {
        super::workloads().iter_mut().for_each(|workload| workload.check().unwrap());
    }
}
