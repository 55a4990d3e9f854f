//! Materials of both versions, in and out.

use super::records::{Material as Stored, Path, field};
use crate::looks::{Colors, Textures, set_opacity};
use dmf_types::text::decode_name;
use dmf_types::{Budget, Code, Diagnostic, Material, Report, Shader, SideFile};
use zerocopy::{FromZeros, IntoBytes};

/// Stands for an opacity of 0, which the loader would draw opaque.
const INVISIBLE: f32 = 1e-30;

pub(super) fn plain(name: impl Into<String>) -> Material {
    let mut material = Material::new(name);
    material.shader = Shader::Lambert;
    material
}

pub(super) fn read(
    (index, stored): (usize, &Stored),
    is_pbr: bool,
    textures: &mut Textures,
    budget: &mut Budget,
    report: &mut Report,
) -> Result<Material, Diagnostic> {
    let name = decode_name(&stored.name, report, || format!("material[{index}].name"));
    let Stored { ambient, diffuse, specular, emissive, power, .. } = *stored;
    let is_blank = [diffuse, ambient].as_bytes().iter().all(|&byte| byte == 0);
    let mut material = match is_pbr || is_blank {
        true => plain(name),
        false => Colors { ambient, diffuse, specular, emissive, power }.to_material(name, report),
    };
    let opacity = if is_pbr { diffuse.rgb[0] } else { diffuse.alpha }.get();
    set_opacity(
        &mut material,
        if opacity == 0.0 {
            1.0
        } else if opacity == INVISIBLE {
            0.0
        } else {
            opacity
        },
    );

    let texture = decode_name(&stored.diffuse_texture, report, || format!("material[{index}].texture"));
    material.texture = textures.get(&texture, budget, report)?;
    let other_maps =
        stored.other_textures.iter().chain(is_pbr.then_some(&stored.instance)).filter(|path| path[0] != 0);
    report.push(
        Code::TextureMapsDropped.found("a texture other than the diffuse one").times(other_maps.count()),
    );
    Ok(material)
}

pub(super) fn write(material: &Material, textures: &[SideFile]) -> Result<Stored, Diagnostic> {
    let texture = material.texture.map_or("", |texture| &textures[texture.get()].name);
    if texture.len() >= size_of::<Path>() {
        let found = Code::TargetLimit.found(format!("a texture's file name of {} bytes", texture.len()));
        return Err(found.expected("at most 259, the limit of SDKMESH"));
    }
    let Colors { ambient, mut diffuse, specular, emissive, power } = Colors::of(material);
    diffuse.alpha = diffuse.alpha.get().max(INVISIBLE).into();
    let (name, diffuse_texture) = (field(&material.name), field(texture));
    Ok(Stored { name, diffuse_texture, diffuse, ambient, specular, emissive, power, ..Stored::new_zeroed() })
}
