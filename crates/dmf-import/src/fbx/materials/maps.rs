//! Which of a material's textures become which maps.

use super::layout::Layout;
use super::mapping::{Placement, uv_set};
use super::properties::{Connection, Keys, Properties};
use super::shaders::{AlphaMode, BUMP_MAPS, Kind, NORMAL_MAPS, OPACITY_MAPS, Surface};
use super::unused::Unused;
use crate::fbx::pixels::{self, Coverage};
use crate::fbx::textures::{Picture, Textures, file_texture};
use dmf_types::{Budget, Diagnostic, Material, MaterialIndex};
use ufbx::Mesh;

/// The alpha below which a cut-out is clear, where the file states none.
const CUTOFF: f32 = 0.5;
/// Values of Maya's `normalCameraUsedAs`. 0 means heights, but is also what a plain connection has.
const TANGENT_SPACE: f32 = 1.0;
const OBJECT_SPACE: f32 = 2.0;

/// Reads one material's textures as one mesh uses them, and marks those that the model keeps.
pub(super) struct Maps<'a, 'm> {
    pub(super) surface: &'m Surface<'a>,
    pub(super) mesh: &'m Mesh,
    pub(super) textures: &'m mut Textures<'a>,
    pub(super) unused: &'m mut Unused<'a>,
    pub(super) budget: &'m mut Budget,
    /// The index that the material will have in the model.
    pub(super) material: MaterialIndex,
}

/// The texture that gives a material its alpha.
fn opacity_map<'a, 'm>(surface: &'m Surface<'a>) -> Option<&'m Connection<'a>> {
    let properties = &surface.properties;
    let uses_color_alpha = matches!(surface.alpha_mode, Some(AlphaMode::Mask(_) | AlphaMode::Blend))
        || (surface.kind == Kind::Stingray && properties.has_switch_on("opacity"));
    let color = properties.connections(surface.slots.color).next().filter(|_| uses_color_alpha);
    properties.connections(OPACITY_MAPS).next().or(color)
}

/// Whether a bump slot's image is known to hold normals without inspecting its pixels.
fn is_declared_normal(properties: &Properties) -> bool {
    properties.number(&["normalcamerausedas"]) == Some(TANGENT_SPACE)
}

/// The textures whose pixels are going to be looked at or packed.
pub(super) fn decoded<'a>(surface: &Surface<'a>) -> [Option<&'a ufbx::Texture>; 5] {
    let (properties, slots, mask) = (&surface.properties, &surface.slots, opacity_map(surface));
    let first = |keys| properties.connections(keys).next();
    let color = first(slots.color).filter(|_| mask.is_some());
    let bump =
        first(BUMP_MAPS).filter(|_| !properties.has_map(NORMAL_MAPS) && !is_declared_normal(properties));
    [mask, color, first(slots.metalness), first(slots.roughness), bump].map(|link| Some(link?.texture))
}

impl<'a, 'm> Maps<'a, 'm> {
    fn first(&self, keys: Keys) -> Option<&'m Connection<'a>> {
        self.surface.properties.connections(keys).next()
    }

    /// `None`, with a warning, if its image is missing.
    fn load(&mut self, connection: Option<&Connection<'a>>) -> Result<Option<Picture>, Diagnostic> {
        let Some(connection) = connection else { return Ok(None) };
        let texture = connection.texture;
        let picture = self.textures.picture(texture, Some(self.material), self.budget)?;
        let Some((mut picture, source)) = picture.zip(file_texture(texture)) else {
            connection.is_used.set(true);
            return Ok(None);
        };
        self.budget.spend_on::<ufbx::Prop>(source.element.props.props.len())?;
        let properties = Properties::new(&source.element, &[]);
        // ufbx has made the picture's wrapping of these.
        properties.read(&["WrapModeU", "WrapModeV"]);
        let placement =
            Placement::of_texture(&properties).after(Placement::of_material(&self.surface.properties));
        picture.mapping.uv_set = uv_set(source, self.mesh);
        match placement.mapping(picture.mapping.uv_set) {
            Some(mapping) => picture.mapping = mapping,
            None => self.unused.add_value("UV transform", &source.element.name),
        }
        self.unused.add_image(&properties);
        self.unused.add_nodes(texture, self.budget)?;
        Ok(Some(picture))
    }

    /// Marks a texture as used, on all of these inputs that it is connected to.
    fn keep(&self, connection: Option<&Connection>, keys: Keys) {
        let Some(kept) = connection else { return };
        let links = self.surface.properties.connections(keys);
        links.filter(|link| std::ptr::eq(link.texture, kept.texture)).for_each(|link| link.is_used.set(true));
    }

    /// The texture of the first of these inputs that has one.
    pub(super) fn take(&mut self, keys: Keys) -> Result<Option<Picture>, Diagnostic> {
        self.keep(self.first(keys), keys);
        self.load(self.first(keys))
    }

    fn keep_packed(&mut self, connection: Option<&Connection<'a>>, keys: Keys, layout: &Layout) {
        self.keep(connection, keys);
        if let Some(connection) = connection.filter(|_| !layout.is_exact) {
            self.unused.add_approximated(connection.property, &self.surface.properties.element.name);
        }
    }

    /// The base colour, with any opacity map as its alpha, and whether there is such a map.
    /// Sets how that alpha counts.
    pub(super) fn base(&mut self, material: &mut Material) -> Result<(Option<Picture>, bool), Diagnostic> {
        let (color, link) = (self.take(self.surface.slots.color)?, opacity_map(self.surface));
        let Some(mask) = self.load(link)? else { return Ok((color, link.is_some())) };
        let Some(layout) = Layout::of([color.as_ref(), Some(&mask)]) else { return Ok((color, true)) };
        let Some((joined, coverage)) =
            pixels::with_opacity(self.textures, color.as_ref(), &mask, &layout, self.budget)?
        else {
            return Ok((color, true));
        };
        self.keep_packed(link, OPACITY_MAPS, &layout);
        match (coverage, self.surface.properties.number(&["maskthreshold"])) {
            (Coverage::Opaque, _) => return Ok((color, true)),
            _ if self.surface.alpha_mode.is_some() => {}
            (_, Some(threshold)) if threshold > 0.0 => material.alpha_test = threshold.min(1.0),
            (Coverage::CutOut, _) => material.alpha_test = CUTOFF,
            (Coverage::Blended, _) => material.transparent = true,
        }
        Ok((Some(joined), true))
    }

    /// The map, and whether it gives the metalness and the roughness.
    pub(super) fn metal_roughness(&mut self) -> Result<(Option<Picture>, [bool; 2]), Diagnostic> {
        let slots = &self.surface.slots;
        let (metal_link, rough_link) = (self.first(slots.metalness), self.first(slots.roughness));
        let (metal, rough) = (self.load(metal_link)?, self.load(rough_link)?);
        // Of two that cannot share an image, the roughness is kept.
        let choices = [[metal.as_ref(), rough.as_ref()], [None, rough.as_ref()]];
        let Some((pair, layout)) = choices.into_iter().find_map(|pair| Some((pair, Layout::of(pair)?)))
        else {
            return Ok((None, [false; 2]));
        };
        let is_gloss = self.surface.is_glossiness();
        let joined = pixels::metal_roughness(self.textures, pair, is_gloss, &layout, self.budget)?;
        let given = pair.map(|picture| picture.is_some() && joined.is_some());
        self.keep_packed(metal_link.filter(|_| given[0]), slots.metalness, &layout);
        self.keep(rough_link.filter(|_| given[1]), slots.roughness);
        Ok((joined, given))
    }

    /// The normal map and its strength. A slot for bumps may hold heights or normals, and the pixels tell which.
    pub(super) fn normal(&mut self) -> Result<Option<(Picture, f32)>, Diagnostic> {
        let properties = &self.surface.properties;
        if properties.number(&["normalcamerausedas"]) == Some(OBJECT_SPACE) {
            return Ok(None);
        }
        let (normal, bump) = (self.first(NORMAL_MAPS), self.first(BUMP_MAPS));
        let link = normal.or(bump);
        let Some(picture) = self.load(link)? else {
            self.keep(link, BUMP_MAPS);
            return Ok(None);
        };
        let is_known = normal.is_some() || is_declared_normal(properties);
        if !is_known && !pixels::holds_normals(self.textures, &picture, self.budget)? {
            return Ok(None);
        }
        self.keep(link, NORMAL_MAPS);
        self.keep(link, BUMP_MAPS);
        let strength = match self.surface.kind {
            Kind::Lambert | Kind::Phong | Kind::Blender => properties.signed(&["BumpFactor"]),
            Kind::MaxGltf => properties.signed(&["normal"]),
            // The amount of OpenPBR's bump map says nothing about its separate normal map.
            Kind::OpenPbr if normal.is_some() => None,
            // Maya leaves its factor at 0 where no bump node sets it.
            _ => properties
                .signed(&["bump"])
                .or(properties.signed(&["normalcamerafactor"]).filter(|&f| f != 0.0)),
        };
        Ok(Some((picture, strength.unwrap_or(1.0))))
    }
}
