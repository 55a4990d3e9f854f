//! Which layers of a stack play, and which of their properties go unused. ufbx reads neither `Mute` nor `Solo`.

use super::curves::{SCALING, varies};
use super::drivers::curves_of;
use dmf_types::{Code, Report};
use ufbx::{AnimLayer, AnimStack, Prop, PropFlags};

/// Properties that only concern the window in which an artist edits layers.
const EDITOR_STATE: [&str; 11] = [
    "Color",
    "DefaultKeyingGroup",
    "DefaultKeyingGroupEnum",
    "Empty",
    "Hide",
    "Lock",
    "LockedByParent",
    "MultiTake",
    "ParentCollapseVisibility",
    "Selection",
    "mLayerID",
];

/// `BlendModeBypass` has a bit for each data type. These are for a number and a vector, the types that are baked.
const BYPASS_BAKED_TYPES: i64 = 1 << 12 | 1 << 14;

/// A switch, or `None` if the file does not state it.
fn switch(layer: &AnimLayer, name: &str) -> Option<bool> {
    ufbx::find_prop(&layer.element.props, name).map(|property| property.value_int != 0)
}

fn label(stack: &AnimStack, layer: &AnimLayer) -> String {
    format!("{} in {}", layer.element.name, stack.element.name)
}

/// The layers to merge, from the bottom up.
pub(super) fn playing<'a>(stack: &'a AnimStack, report: &mut Report) -> Vec<&'a AnimLayer> {
    let is_on = |layer: &AnimLayer, name| switch(layer, name) == Some(true);
    let all: Vec<&AnimLayer> = stack.layers.into_iter().collect();
    let has_solo = all.iter().any(|layer| is_on(layer, "Solo"));
    let is_muted = |layer: &AnimLayer| is_on(layer, "Mute") || is_on(layer, "MutedByParent");
    // MotionBuilder states which layers a solo silences.
    let is_silenced =
        |layer| has_solo && !is_on(layer, "Solo") && switch(layer, "MutedForSolo") != Some(false);
    let mut plays: Vec<bool> = all.iter().map(|&layer| !is_muted(layer) && !is_silenced(layer)).collect();

    if let Some(lowest @ 1..) = plays.iter().position(|&plays| plays) {
        let base = [label(stack, all[0])];
        if !can_be_base(all[lowest]) {
            plays[0] = true;
            let message =
                "these base layers are switched off, but were kept because a layer above blends with them";
            report.push(Code::MotionApproximated.found(message).naming(base));
        } else if !is_muted(all[0]) && switch(all[0], "MutedForSolo").is_none() {
            let message = "another layer is solo, so these base layers were left out, though some tools still play them";
            report.push(Code::ConventionGuessed.found(message).naming(base));
        }
    }
    let layers_with = |state: bool| {
        all.iter().zip(&plays).filter(move |&(_, &plays)| plays == state).map(|(&layer, _)| layer)
    };
    let diagnostic =
        Code::MetadataDropped.found("animation layers that Mute or Solo switches off were left out");
    report.push(diagnostic.naming(layers_with(false).map(|layer| label(stack, layer))));
    let playing: Vec<_> = layers_with(true).collect();
    report_unused(stack, &playing, report);
    playing
}

/// ufbx takes the values of the lowest layer as they are. Whether that equals blending them onto the rest values.
fn can_be_base(layer: &AnimLayer) -> bool {
    let adds_to_nothing = |animated: &ufbx::AnimProp| {
        let neutral = if &*animated.prop_name == SCALING && layer.compose_scale { 1.0 } else { 0.0 };
        let rest = ufbx::find_prop(&animated.element.props, &animated.prop_name).map(|rest| rest.value_vec4);
        rest.is_none_or(|rest| [rest.x, rest.y, rest.z] == [neutral; 3])
    };
    !layer.blended
        || (has_full_weight(layer) && (!layer.additive || layer.anim_props.iter().all(adds_to_nothing)))
}

fn has_full_weight(layer: &AnimLayer) -> bool {
    const FULL_PERCENT: f64 = 100.0;
    let weights = layer.anim_props.iter().filter(|animated| {
        animated.element.element_id == layer.element.element_id && &*animated.prop_name == "Weight"
    });
    let mut curves = weights.flat_map(curves_of);
    layer.weight == 1.0
        && curves.all(|curve| !varies(curve) && curve.keyframes.iter().all(|key| key.value >= FULL_PERCENT))
}

/// Reports every property that is set and that merging does not use.
fn report_unused(stack: &AnimStack, playing: &[&AnimLayer], report: &mut Report) {
    let (mut custom, mut unknown) = (Vec::new(), Vec::new());
    for (index, layer) in playing.iter().enumerate().filter(|(_, layer)| !layer.anim_props.is_empty()) {
        for property in
            layer.element.props.props.iter().filter(|property| is_unused(layer, index == 0, property))
        {
            let list =
                if property.flags.has_any(PropFlags::USER_DEFINED) { &mut custom } else { &mut unknown };
            list.push(format!("{} of {}", property.name, label(stack, layer)));
        }
    }
    let diagnostic =
        Code::MotionApproximated.found("these properties of animation layers are set, and were not used");
    report.push(diagnostic.naming(unknown));
    report.push(
        Code::MetadataDropped.found("custom properties of animation layers were dropped").naming(custom),
    );
}

fn is_unused(layer: &AnimLayer, is_lowest: bool, property: &Prop) -> bool {
    match &*property.name {
        "Mute" | "MutedByParent" | "MutedForSolo" | "Solo" => false,
        // ufbx knows two ways to accumulate and three to blend.
        "RotationAccumulationMode" | "ScaleAccumulationMode" => !(0..=1).contains(&property.value_int),
        "BlendMode" => !(0..=2).contains(&property.value_int),
        "BlendModeBypass" => !is_lowest && layer.blended && property.value_int & BYPASS_BAKED_TYPES != 0,
        // The lowest layer and one that overrides count in full.
        "Weight" => (is_lowest || !layer.blended) && !has_full_weight(layer),
        name if EDITOR_STATE.contains(&name) => false,
        _ => {
            let ufbx::Vec4 { x, y, z, w } = property.value_vec4;
            [x, y, z, w] != [0.0; 4] || !property.value_str.is_empty()
        }
    }
}
