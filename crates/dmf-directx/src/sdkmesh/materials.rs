//! Materials of both versions, in and out.

use super::records::{Material as Stored, Name, Path, field};
use crate::colors::{Colors, set_opacity};
use crate::effect_names::untagged;
use crate::textures::Textures;
use dmf_types::text::{CodePage, cut};
use dmf_types::{Budget, Code, Diagnostic, Material, MaterialIndex, Report, Shader, SideFile};
use zerocopy::{FromZeros, IntoBytes};

/// Stands for an opacity of 0, which the loader would draw opaque.
const INVISIBLE: f32 = 1e-30;

pub(super) fn plain(name: impl Into<String>) -> Material {
    let mut material = Material::new(name);
    material.shader = Shader::Lambert;
    material
}

pub(super) fn read(
    index: usize,
    stored: &Stored,
    is_pbr: bool,
    code_page: CodePage,
    textures: &mut Textures,
    budget: &mut Budget,
    report: &mut Report,
) -> Result<Material, Diagnostic> {
    let mut decode =
        |field: &[u8]| code_page.decode_name(field, report, || format!("material[{index}].name"));
    let name = decode(&stored.name);
    // See `write`: a long name is kept whole in `instance`.
    let name = match untagged(&name) {
        Some(_) if !is_pbr && stored.instance[0] != 0 => decode(&stored.instance),
        plain_name => plain_name.unwrap_or(&name).into(),
    };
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

    let texture =
        code_page.decode_name(&stored.diffuse_texture, report, || format!("material[{index}].texture"));
    material.texture = textures.color(&texture, MaterialIndex::new(index), budget)?;
    let file = |path: &Path, report: &mut Report| {
        code_page.decode_name(path, report, || format!("material[{index}].maps"))
    };
    let [normal, other] = &stored.other_textures;
    material.maps.extend(textures.normal_map(&file(normal, report), MaterialIndex::new(index), budget)?);
    let others = [other].into_iter().chain(is_pbr.then_some(&stored.instance)).filter(|path| path[0] != 0);
    let others: Vec<String> = others.map(|path| file(path, report)).collect();
    let dropped = Code::TextureMapsDropped
        .found(format!("the material {:?} lost all textures but its diffuse and normal maps", material.name));
    report.push(dropped.naming(others));
    Ok(material)
}

pub(super) fn write(material: &Material, tag: &str, textures: &[SideFile]) -> Result<Stored, Diagnostic> {
    let files = [material.texture, crate::normal_maps::of(material)]
        .map(|texture| texture.map_or("", |texture| &textures[texture.get()].name));
    let [texture, normal] = files;
    if let Some(texture) = files.into_iter().find(|name| name.len() >= size_of::<Path>()) {
        let error =
            Code::TargetLimit.found(format!("a texture's file name would have {} bytes", texture.len()));
        return Err(error.expected("at most 259, the limit of SDKMESH"));
    }
    let Colors { ambient, mut diffuse, specular, emissive, power } = Colors::of(material);
    diffuse.alpha = diffuse.alpha.get().max(INVISIBLE).into();
    // A name that the tag leaves no room for is kept whole in a field that the loader does not read.
    let start = cut(&material.name, size_of::<Name>() - 1 - tag.len());
    let instance = field(if start == material.name { "" } else { &material.name });
    let (name, diffuse_texture) = (field(&format!("{start}{tag}")), field(texture));
    Ok(Stored {
        name,
        instance,
        diffuse_texture,
        other_textures: [field(normal), field("")],
        diffuse,
        ambient,
        specular,
        emissive,
        power,
        ..Stored::new_zeroed()
    })
}
