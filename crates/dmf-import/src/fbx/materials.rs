//! Materials, as each mesh uses them.

pub(super) mod layout;
mod mapping;
mod maps;
mod properties;
pub(super) mod shaders;
mod unused;

use super::numbers::id;
use super::shading::{self, Textured};
use super::textures::Textures;
use dmf_types::{
    Budget, Code, Diagnostic, Map, MapRole, Mapping, Material, MaterialIndex, Report, Texture, Topic,
};
use foldhash::{HashMap, HashSet};
use mapping::{Placement, uv_set};
use maps::Maps;
use shaders::{AlphaMode, OCCLUSION, Surface};
use ufbx::{Mesh, Scene};
use unused::Unused;

/// A material of the file, and the UV set that each of its textures has in one mesh.
type Use = Option<(usize, Vec<u8>)>;

pub(super) struct Materials<'a> {
    textures: Textures<'a>,
    list: Vec<Material>,
    known: HashMap<Use, MaterialIndex>,
    unused: Unused<'a>,
    made_opaque: Vec<MaterialIndex>,
}

impl<'a> Materials<'a> {
    pub(super) fn new(textures: Textures<'a>) -> Self {
        let (list, known, unused, made_opaque) = Default::default();
        Self { textures, list, known, unused, made_opaque }
    }

    /// The material as `mesh` uses it, and how its corners are mapped.
    pub(super) fn get(
        &mut self,
        from: Option<&'a ufbx::Material>,
        mesh: &Mesh,
        has_colors: bool,
        budget: &mut Budget,
    ) -> Result<(MaterialIndex, Mapping), Diagnostic> {
        budget.spend_on::<Map>(from.map_or(0, |from| from.textures.len()))?;
        let sets =
            |from: &ufbx::Material| from.textures.iter().map(|link| uv_set(&link.texture, mesh)).collect();
        let key = from.map(|from| (id(&from.element), sets(from)));
        let index = match self.known.get(&key) {
            Some(&index) => index,
            None => {
                let material = match from {
                    Some(from) => self.convert(from, mesh, budget)?,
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
        let unused = scene.materials.iter().filter(|material| !used.contains(&id(&material.element)));
        let diagnostic = Code::MetadataDropped.found("materials that no triangle uses were dropped");
        report
            .push(diagnostic.naming(unused.map(|material| &*material.element.name)).about(Topic::Materials));
        self.unused.report(report);
        let diagnostic =
            Code::MaterialChanged.found("an opacity of 0, which exporters write by mistake, became 1 in");
        let names = self.made_opaque.iter().map(|material| &self.list[material.get()].name);
        report
            .push(diagnostic.naming(names).about_each(self.made_opaque.iter().copied().map(Topic::Material)));
        (self.list, self.textures.finish(report))
    }

    /// Makes the material that is pushed to the list next.
    fn convert(
        &mut self,
        from: &'a ufbx::Material,
        mesh: &Mesh,
        budget: &mut Budget,
    ) -> Result<Material, Diagnostic> {
        budget.spend_on::<ufbx::Prop>(from.element.props.props.len())?;
        let (surface, mut material) = (Surface::new(from), Material::new(&*from.element.name));
        let (properties, slots) = (&surface.properties, &surface.slots);
        // The tiling counts as read even where there is no texture to tile.
        Placement::of_material(properties);
        let index = MaterialIndex::new(self.list.len());
        self.unused.start_material(index);
        let (textures, unused) = (&mut self.textures, &mut self.unused);
        let mut maps = Maps { surface: &surface, mesh, textures, unused, budget, material: index };
        let (base, has_opacity_map) = maps.base(&mut material)?;
        if let Some(base) = &base {
            (material.texture, material.mapping) = (Some(maps.textures.add(base)), base.mapping);
        }
        let (metal_roughness, [metalness, roughness]) = maps.metal_roughness()?;
        let has_color = base.is_some_and(|base| !base.is_mask);
        shading::shade(&surface, Textured { color: has_color, metalness, roughness }, &mut material);

        let opacity = shading::opacity(&surface, has_opacity_map && material.texture.is_some());
        if opacity == 0.0 && !has_opacity_map && surface.alpha_mode.is_none() {
            self.made_opaque.push(index);
        } else if opacity < 1.0 && (opacity > 0.0 || !has_opacity_map) {
            (material.transparent, material.opacity) = (true, opacity);
        }
        match surface.alpha_mode {
            Some(AlphaMode::Mask(cutoff)) => material.alpha_test = cutoff,
            Some(AlphaMode::Blend) => material.transparent = true,
            Some(AlphaMode::Opaque) | None => {}
        }

        // A material whose emission map is missing does not glow all over instead.
        let glow_keys =
            [slots.emission, slots.emission_factor].into_iter().find(|keys| properties.has_map(keys));
        let (glow, intensity) = shading::emission(&surface);
        material.emissive_intensity = intensity;
        material.emissive = if glow_keys.is_some() { [0.0; 3] } else { glow };

        let (normal, normal_strength) = maps.normal()?.unzip();
        let others = [
            (MapRole::Normal, normal, normal_strength),
            (
                MapRole::Occlusion,
                maps.take(OCCLUSION)?,
                properties.number(OCCLUSION).map(|value| value.min(1.0)),
            ),
            (MapRole::MetalRoughness, metal_roughness, None),
            (MapRole::Emission, maps.take(glow_keys.unwrap_or_default())?, None),
        ];
        for (role, picture, strength) in others {
            let Some(picture) = picture else { continue };
            let mut map = Map::new(role, maps.textures.add(&picture));
            (map.mapping, map.strength) = (picture.mapping, strength.unwrap_or(1.0));
            if map.role == MapRole::Emission {
                map.tint = glow;
            }
            material.maps.push(map);
        }
        self.unused.add_material(&surface);
        Ok(material)
    }
}

/// The textures whose pixels are going to be inspected or packed.
pub(super) fn decoded_textures(scene: &Scene) -> impl Iterator<Item = &ufbx::Texture> {
    let shown = scene.materials.iter().filter(|material| !material.element.connections_src.is_empty());
    shown.flat_map(|material| maps::decoded(&Surface::new(material))).flatten()
}
