//! Materials, and which of their textures become which maps.

use super::numbers::id;
use super::pixels::{self, Coverage};
use super::shading::{self, Textured};
use super::textures::{Picture, Textures, file_texture};
use dmf_types::{
    Budget, Code, Diagnostic, Map, MapRole, Mapping, Material, MaterialIndex, Report, Texture, UvTransform,
    VertexData,
};
use foldhash::{HashMap, HashSet};
use ufbx::{MaterialMap, Mesh, Scene, ShaderType};

/// A material of the file, and the UV set that each of its textures has in one mesh.
type Use = Option<(usize, Vec<u8>)>;

pub(super) struct Materials<'a> {
    textures: Textures<'a>,
    list: Vec<Material>,
    known: HashMap<Use, MaterialIndex>,
    dropped_maps: Vec<String>,
    made_opaque: Vec<&'a str>,
}

impl<'a> Materials<'a> {
    pub(super) fn new(textures: Textures<'a>) -> Self {
        let (list, known, dropped_maps, made_opaque) = Default::default();
        Self { textures, list, known, dropped_maps, made_opaque }
    }

    /// The material as `mesh` uses it, and how its corners are mapped.
    pub(super) fn get(
        &mut self,
        from: Option<&'a ufbx::Material>,
        mesh: &Mesh,
        has_colors: bool,
        budget: &mut Budget,
        report: &mut Report,
    ) -> Result<(MaterialIndex, Mapping), Diagnostic> {
        budget.spend_on::<Map>(from.map_or(0, |from| from.textures.len()))?;
        let sets =
            |from: &ufbx::Material| from.textures.iter().map(|own| uv_set(&own.texture, mesh)).collect();
        let key = from.map(|from| (id(&from.element), sets(from)));
        let index = match self.known.get(&key) {
            Some(&index) => index,
            None => {
                let material = match from {
                    Some(from) => self.convert(from, mesh, budget, report)?,
                    None => shading::default_material(),
                };
                self.list.push(material);
                *self.known.entry(key).or_insert(MaterialIndex::new(self.list.len() - 1))
            }
        };
        let material = &mut self.list[index.get()];
        material.vertex_colors |= has_colors;
        Ok((index, material.mapping))
    }

    pub(super) fn finish(self, scene: &Scene, report: &mut Report) -> (Vec<Material>, Vec<Texture>) {
        let used: HashSet<usize> = self.known.keys().flatten().map(|key| key.0).collect();
        let unused = scene.materials.iter().filter(|own| !used.contains(&id(&own.element)));
        let found = Code::MetadataDropped.found("materials that no triangle uses were dropped");
        report.push(found.naming(unused.map(|own| &*own.element.name)));
        report.push(
            Code::TextureMapsDropped
                .found("maps of a kind that is not converted were dropped")
                .naming(self.dropped_maps),
        );
        let found =
            Code::MaterialChanged.found("an opacity of 0, which exporters write by mistake, became 1 in");
        report.push(found.naming(self.made_opaque));
        (self.list, self.textures.finish(report))
    }

    fn convert(
        &mut self,
        from: &'a ufbx::Material,
        mesh: &Mesh,
        budget: &mut Budget,
        report: &mut Report,
    ) -> Result<Material, Diagnostic> {
        let (pbr, fbx, mut material) = (&from.pbr, &from.fbx, Material::new(&*from.element.name));
        let mut maps = Maps { textures: &mut self.textures, budget, report, taken: Vec::new() };
        let base = maps.base(from, &mut material)?;
        (material.texture, material.mapping) = match &base {
            Some(base) => (Some(maps.textures.add(base)), mapping(base.source, mesh)),
            None => (None, Mapping::default()),
        };
        let (metal_roughness, [metalness, roughness]) = maps.metal_roughness(from)?;
        let has_color = base.is_some_and(|base| !base.is_mask);
        shading::shade(from, Textured { color: has_color, metalness, roughness }, &mut material);

        let opacity = shading::opacity(from);
        let has_opacity_map = opacity_maps(from).into_iter().any(|map| map.texture.is_some());
        if opacity == 0.0 && !has_opacity_map {
            self.made_opaque.push(&from.element.name);
        } else if opacity > 0.0 && opacity < 1.0 && !(has_opacity_map && material.texture.is_some()) {
            (material.transparent, material.opacity) = (true, opacity);
        }

        // A material whose emission map cannot be had does not glow all over instead.
        let glow_maps = [&pbr.emission_color, &pbr.emission_factor, &fbx.emission_color];
        let has_glow_map = glow_maps.into_iter().any(|map| enabled(map).is_some());
        let (glow, intensity) = shading::emission(from, has_glow_map);
        material.emissive_intensity = intensity;
        material.emissive = if has_glow_map { [0.0; 3] } else { glow };

        let others = [
            (MapRole::Normal, maps.normal(from)?),
            (MapRole::Occlusion, maps.take(&[&pbr.ambient_occlusion])?),
            (MapRole::MetalRoughness, metal_roughness),
            (MapRole::Emission, maps.take(&glow_maps)?),
        ];
        for (role, picture) in others {
            let Some(picture) = picture else { continue };
            let mut map = Map::new(role, maps.textures.add(&picture));
            map.mapping = mapping(picture.source, mesh);
            if map.role == MapRole::Emission {
                map.tint = glow;
            }
            material.maps.push(map);
        }
        let left = from.textures.iter().filter(|own| !maps.taken.contains(&id(&own.texture.element)));
        self.dropped_maps.extend(left.map(|own| format!("{} of {}", own.material_prop, from.element.name)));
        Ok(material)
    }
}

/// Reads one material's textures, and keeps track of those that found a place.
struct Maps<'a, 'm> {
    textures: &'m mut Textures<'a>,
    budget: &'m mut Budget,
    report: &'m mut Report,
    taken: Vec<usize>,
}

impl<'a> Maps<'a, '_> {
    /// The texture of the first of these properties that has one.
    fn take(&mut self, maps: &[&'a MaterialMap]) -> Result<Option<Picture<'a>>, Diagnostic> {
        let Some(texture) = maps.iter().find_map(|map| enabled(map)) else { return Ok(None) };
        self.taken.push(id(&texture.element));
        self.textures.picture(texture, self.budget, self.report)
    }

    /// The base colour, with any opacity map as its alpha. Sets how that alpha counts.
    fn base(
        &mut self,
        from: &'a ufbx::Material,
        material: &mut Material,
    ) -> Result<Option<Picture<'a>>, Diagnostic> {
        let color = self.take(&[&from.pbr.base_color, &from.fbx.diffuse_color])?;
        let Some(mask) = self.take(&opacity_maps(from))? else { return Ok(color) };
        let Some((joined, coverage)) =
            pixels::with_opacity(self.textures, color.as_ref(), &mask, self.budget)?
        else {
            self.taken.pop();
            return Ok(color);
        };
        match coverage {
            Coverage::Opaque => return Ok(color),
            Coverage::CutOut => material.alpha_test = 0.5,
            Coverage::Blended => material.transparent = true,
        }
        Ok(Some(joined))
    }

    /// The map, and whether it gives the metalness and the roughness.
    fn metal_roughness(
        &mut self,
        from: &'a ufbx::Material,
    ) -> Result<(Option<Picture<'a>>, [bool; 2]), Diagnostic> {
        if !shading::is_physical(from) {
            return Ok((None, [false; 2]));
        }
        let (before, pbr) = (self.taken.len(), &from.pbr);
        let (metal, rough) = (self.take(&[&pbr.metalness])?, self.take(&[&pbr.roughness, &pbr.glossiness])?);
        let is_gloss = enabled(&pbr.roughness).is_none();
        let joined =
            pixels::metal_roughness(self.textures, metal.as_ref(), rough.as_ref(), is_gloss, self.budget)?;
        let given = [metal.is_some(), rough.is_some()];
        if joined.is_none() && given != [false; 2] {
            self.taken.truncate(before);
            return Ok((None, [false; 2]));
        }
        Ok((joined, given))
    }

    /// A slot for bumps may hold heights or normals, and only the pixels tell which.
    fn normal(&mut self, from: &'a ufbx::Material) -> Result<Option<Picture<'a>>, Diagnostic> {
        let is_bump = enabled(&from.pbr.normal_map).is_none()
            || from.shader_type == ShaderType::E3DsMaxPhysicalMaterial;
        let Some(picture) = self.take(&[&from.pbr.normal_map, &from.fbx.normal_map, &from.fbx.bump])? else {
            return Ok(None);
        };
        if is_bump && !pixels::holds_normals(self.textures, &picture, self.budget)? {
            self.taken.pop();
            return Ok(None);
        }
        Ok(Some(picture))
    }
}

/// The textures whose pixels are going to be looked at or packed.
pub(super) fn decoded_textures(scene: &Scene) -> impl Iterator<Item = &ufbx::Texture> {
    let shown = scene.materials.iter().filter(|own| !own.element.connections_src.is_empty());
    shown.flat_map(|from| {
        let (pbr, mask) = (&from.pbr, opacity_maps(from).into_iter().find_map(enabled));
        let color = enabled(&pbr.base_color).or(enabled(&from.fbx.diffuse_color)).filter(|_| mask.is_some());
        let packed = [enabled(&pbr.metalness), enabled(&pbr.roughness).or(enabled(&pbr.glossiness))];
        let [metal, rough] = packed.map(|map| map.filter(|_| shading::is_physical(from)));
        let bump = enabled(&from.fbx.bump).filter(|_| enabled(&pbr.normal_map).is_none());
        [mask, color, metal, rough, bump].into_iter().flatten()
    })
}

fn enabled(map: &MaterialMap) -> Option<&ufbx::Texture> {
    map.texture.as_deref().filter(|_| map.texture_enabled)
}

fn opacity_maps(from: &ufbx::Material) -> [&MaterialMap; 3] {
    [&from.pbr.opacity, &from.fbx.transparency_color, &from.fbx.transparency_factor]
}

/// A texture names its UV set. A mesh that has none of that name uses its first.
fn uv_set(texture: &ufbx::Texture, mesh: &Mesh) -> u8 {
    let name = &*file_texture(texture).unwrap_or(texture).uv_set;
    let mut sets = mesh.uv_sets.iter().take(VertexData::MOST_UV_SETS);
    sets.position(|set| !name.is_empty() && *set.name == *name).unwrap_or(0) as u8
}

fn mapping(texture: &ufbx::Texture, mesh: &Mesh) -> Mapping {
    let mut mapping = Mapping::default();
    mapping.uv_set = uv_set(texture, mesh);
    let ufbx::Transform { translation, rotation, scale } = texture.uv_transform;
    let angle = 2.0 * rotation.z.atan2(rotation.w);
    // The same transform for coordinates whose `v` runs down the image.
    let offset = [translation.x - angle.sin() * scale.y, 1.0 - angle.cos() * scale.y - translation.y];
    let [offset, scale] = [offset, [scale.x, scale.y]].map(|pair| pair.map(|c| c as f32));
    let is_usable = scale.iter().all(|c| c.is_normal()) && offset.iter().all(|c| c.is_finite());
    mapping.transform = (texture.has_uv_transform && is_usable).then_some(UvTransform {
        offset,
        rotation: angle as f32,
        scale,
    });
    mapping
}
