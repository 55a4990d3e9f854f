//! The workloads of `cargo xtask bench`, under criterion.

use criterion::Criterion;

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    for mut workload in xtask_bench::workloads().expect("the sample plays") {
        workload.check().expect("ours and the peers agree");
        let mut group = criterion.benchmark_group(workload.name);
        for contender in workload.contenders() {
            group.bench_function(contender.name, |bencher| bencher.iter(|| contender.run(1)));
        }
        group.finish();
    }
    criterion.final_summary();
}
