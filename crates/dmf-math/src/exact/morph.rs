//! Morph targets at a sample time.

use super::Moment;
use super::track::sample_keys;
use dmf_types::{Channel, Model, MorphTrack, Offset};

/// A morph's weight at a time, as [`sample`](super::sample) gives a bone's values.
pub fn sample_weight(track: &MorphTrack, time: f32) -> f32 {
    sample_keys(Channel::Position, &track.keys, &track.interpolation, time)[0]
}

/// Each morph's weight: its track's, or else its default. A track for no morph is skipped.
pub fn morph_weights(model: &Model, at: Moment) -> Vec<f32> {
    let mut weights: Vec<f32> = model.morphs.iter().map(|morph| morph.weight).collect();
    if let Some((clip, time)) = at {
        for track in &clip.morph_tracks {
            if let Some(weight) = weights.get_mut(track.morph.get()) {
                *weight = sample_weight(track, time);
            }
        }
    }
    weights
}

/// What all morphs together add to each vertex, before skinning. It is empty when every weight is 0.
pub fn morph_offsets(model: &Model, at: Moment) -> Vec<Offset> {
    let mut sums = Vec::new();
    for (morph, weight) in
        model.morphs.iter().zip(morph_weights(model, at)).filter(|&(_, weight)| weight != 0.0)
    {
        sums.resize(model.vertices.len(), Offset::default());
        let add = |sum: &mut [f32; 3], part: [f32; 3]| (0..3).for_each(|i| sum[i] += weight * part[i]);
        for (vertex, offset) in morph.offsets.iter() {
            let Some(Offset { position, normal, tangent }) = sums.get_mut(vertex.get()) else { break };
            add(position, offset.position);
            add(normal, offset.normal);
            add(tangent, offset.tangent);
        }
    }
    sums
}
