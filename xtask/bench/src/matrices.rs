//! World matrices and crowds.

use super::peers::{Peer, each_peer, floats};
use super::{Contender, Tolerance, Workload, rigs};
use directx_math::{XMMATRIX, XMMatrixIdentity};
use dmf_math::types::{Bone, BoneIndex, Trs};
use dmf_math::{Links, Mat4, Pose, Rig, exact};
use fastrand::Rng;

/// Libraries round their products differently, and that adds up along a chain of up to 1,024 bones.
const TOLERANCE: f32 = 1e-4;

/// The workloads that have a target speed-up.
pub(super) fn floored() -> Vec<Workload> {
    vec![
        from_pose("trs-65", Some(2.2), &rigs::humanoid()),
        from_pose("trs-256", Some(2.2), &rigs::tree(256)),
        from_pose("trs-chain", Some(1.0), &rigs::chain(1024)),
        from_matrices("matrix-65", 1.8, |rig| each_peer!(matrix_peer(rig))),
        from_matrices("matrix-65-directxtk", 3.0, |rig| vec![directxtk_peer(rig)]),
        crowd("crowd", Some(2.7), 1000, 1),
    ]
}

/// The same jobs on two threads, and at ten times the size.
pub(super) fn scaled() -> Vec<Workload> {
    vec![
        crowd("crowd-2-threads", None, 1000, 2),
        crowd("crowd-10x", None, 10_000, 1),
        from_pose("trs-256-10x", None, &rigs::tree(2560)),
        from_pose("trs-chain-10x", None, &rigs::chain(10_240)),
    ]
}

pub(super) fn ours(matrices: usize, run: impl FnMut(&mut Vec<Mat4>) + 'static) -> Contender {
    Contender::new("dmf", vec![Mat4::IDENTITY; matrices], run, |out| bytemuck::cast_slice(out).to_vec())
}

fn peer<M: Peer>(name: &'static str, matrices: usize, run: impl FnMut(&mut Vec<M>) + 'static) -> Contender {
    Contender::new(name, vec![M::from_ours(&Mat4::IDENTITY); matrices], run, |out| floats(out))
}

/// Bone 0 is the one root, so the peers' loops need no test for it.
fn parents(rig: &Rig) -> Vec<u16> {
    rig.hierarchy().links().iter().map(|links| links.parent.map_or(0, |parent| parent.0 as u16)).collect()
}

#[inline(always)]
fn walk<M: Peer, L>(parents: &[u16], locals: &[L], to_matrix: impl Fn(&L) -> M, world: &mut [M]) {
    let (locals, world) = (&locals[..parents.len()], &mut world[..parents.len()]);
    world[0] = to_matrix(&locals[0]);
    for bone in 1..parents.len() {
        world[bone] = world[usize::from(parents[bone])].then(&to_matrix(&locals[bone]));
    }
}

fn from_pose(name: &'static str, floor: Option<f64>, bones: &[Bone]) -> Workload {
    fn pose_peer<M: Peer>(rig: &Rig, bones: &[Bone]) -> Contender {
        let locals: Vec<M::Local> =
            bones.iter().map(|bone| M::local(exact::rest_trs(&bone.transform))).collect();
        let parents = parents(rig);
        peer(M::NAME, bones.len(), move |world| walk(&parents, &locals, M::from_local, world))
    }
    let rig = Rig::new(bones).unwrap();
    let (items, pose, peers) = (rig.len(), rig.rest_pose().clone(), each_peer!(pose_peer(&rig, bones)));
    let ours = ours(items, move |world| rig.world_from_pose(&pose, world).unwrap());
    let memory = Contender::memory(items * (size_of::<Trs>() + size_of::<Mat4>()));
    // Rounding adds up along a chain, in every library.
    let tolerance = TOLERANCE * (items as f32 / 1024.0).max(1.0);
    Workload { floor, ..Workload::new(name, items, Tolerance::largest(tolerance), ours, peers, memory) }
}

fn from_matrices(name: &'static str, floor: f64, peers: fn(&Rig) -> Vec<Contender>) -> Workload {
    let rig = Rig::new(&rigs::humanoid()).unwrap();
    let (items, locals, peers) = (rig.len(), rig.locals().to_vec(), peers(&rig));
    let ours = ours(items, move |world| rig.world_from_locals(&locals, world).unwrap());
    let memory = Contender::memory(2 * items * size_of::<Mat4>());
    Workload {
        floor: Some(floor),
        ..Workload::new(name, items, Tolerance::largest(TOLERANCE), ours, peers, memory)
    }
}

fn matrix_peer<M: Peer>(rig: &Rig) -> Contender {
    let (parents, locals): (_, Vec<M>) = (parents(rig), rig.locals().iter().map(M::from_ours).collect());
    peer(M::NAME, rig.len(), move |world| walk(&parents, &locals, |local| *local, world))
}

/// DirectXTK's way: clear the output, then recurse along sibling and child links, counting visits.
fn directxtk_peer(rig: &Rig) -> Contender {
    fn visit(
        bone: BoneIndex,
        parent_world: &XMMATRIX,
        rig @ (all_links, locals): (&[Links], &[XMMATRIX]),
        world: &mut [XMMATRIX],
        visits: &mut usize,
    ) {
        let Some(links) = all_links.get(bone.get()) else { return };
        *visits += 1;
        assert!(*visits <= all_links.len());
        let matrix = parent_world.then(&locals[bone.get()]);
        world[bone.get()] = matrix;
        if let Some(sibling) = links.next_sibling {
            visit(sibling, parent_world, rig, world, visits);
        }
        if let Some(child) = links.first_child {
            visit(child, &matrix, rig, world, visits);
        }
    }
    let links = rig.hierarchy().links().to_vec();
    let locals: Vec<XMMATRIX> = rig.locals().iter().map(Peer::from_ours).collect();
    let zero = XMMATRIX::from_ours(&Mat4([0.0; 16]));
    peer("directx_math, recursive", rig.len(), move |world| {
        world.fill(zero);
        visit(BoneIndex(0), &XMMatrixIdentity(), (&links, &locals), world, &mut 0);
    })
}

fn crowd(name: &'static str, floor: Option<f64>, instances: usize, threads: usize) -> Workload {
    fn crowd_peer<M: Peer>(rig: &Rig, locals: &[Trs]) -> Contender {
        let (parents, locals): (_, Vec<M::Local>) =
            (parents(rig), locals.iter().map(|&trs| M::local(trs)).collect());
        let inverse_binds: Vec<M> = rig.inverse_binds().iter().map(M::from_ours).collect();
        let mut world = inverse_binds.clone();
        peer(M::NAME, locals.len(), move |palettes: &mut Vec<M>| {
            for (locals, palette) in
                locals.chunks_exact(parents.len()).zip(palettes.chunks_exact_mut(parents.len()))
            {
                walk(&parents, locals, M::from_local, &mut world);
                for ((out, world), inverse_bind) in palette.iter_mut().zip(&world).zip(&inverse_binds) {
                    *out = world.then(inverse_bind);
                }
            }
        })
    }
    let rig = Rig::new(&rigs::humanoid()).unwrap();
    let (items, mut rng) = (instances * rig.len(), Rng::with_seed(3));
    let locals: Vec<Trs> = (0..items).map(|_| rigs::random_trs(&mut rng, 1.0)).collect();
    let poses: Vec<Pose> = locals.chunks(rig.len()).map(|locals| Pose::new(&rig, locals).unwrap()).collect();
    let peers = each_peer!(crowd_peer(&rig, &locals));
    let pool = (threads > 1).then(super::two_threads);
    let ours = ours(items, move |palettes| match &pool {
        Some(pool) => pool.install(|| rig.crowd_palettes_parallel(&poses, palettes)).unwrap(),
        None => rig.crowd_palettes(&poses, palettes).unwrap(),
    });
    let memory = Contender::memory(items * (size_of::<Trs>() + size_of::<Mat4>()));
    Workload { floor, ..Workload::new(name, items, Tolerance::largest(TOLERANCE), ours, peers, memory) }
}
