//! Names the properties of materials, textures and texture layers that are set and were not read.
//!
//! A property that is not listed here counts as set when it is not 0, so an unknown feature is named too.

use super::properties::{Properties, components, is_standard};
use super::shaders::{Kind, Surface};
use dmf_types::{Budget, Code, Diagnostic, MaterialIndex, Report, Topic, text};
use foldhash::HashSet;
use std::collections::BTreeSet;
use ufbx::{BlendMode, Prop, PropFlags, ShaderTextureType, Texture, TextureType};

/// Files store some numbers in single precision, or with few digits.
const ROUNDING: f64 = 1e-4;
/// Of a name in a message, so that a long one costs no more for each of its properties.
const NAME_BYTES: usize = 100;

/// The unused properties of one kind.
#[derive(Default)]
struct Names<'a> {
    /// A property's name, and that of its material or texture.
    names: BTreeSet<(&'a str, &'a str)>,
    materials: BTreeSet<MaterialIndex>,
}

impl<'a> Names<'a> {
    fn insert(&mut self, material: Option<MaterialIndex>, name: (&'a str, &'a str)) {
        self.names.insert(name);
        self.materials.extend(material);
    }
}

#[derive(Default)]
pub(super) struct Unused<'a> {
    maps: Names<'a>,
    /// Values that change the appearance.
    values: Names<'a>,
    /// Values that do not.
    metadata: Names<'a>,
    /// Maps that were packed with another, and are not sampled quite as they were.
    approximated: Names<'a>,
    /// The material that is being read.
    material: Option<MaterialIndex>,
}

/// What it means that a property was not read.
enum Rule {
    /// Nothing: it identifies the shader, repeats another property, or only qualifies one that is named itself.
    Inert,
    /// The appearance changes, unless it has one of these default values.
    Appearance(&'static [f64]),
    /// It concerns the scene's lighting or one renderer, and not the surface. With its default values.
    Metadata(&'static [f64]),
}

fn rule(key: &str) -> Rule {
    use Rule::{Appearance, Inert, Metadata};
    match key {
        // FBX's standard materials.
        "ShadingModel" | "MultiLayer" | "MultiTake" | "DefaultKeyingGroup" | "DefaultKeyingGroupEnum" => {
            Inert
        }
        "Ambient"
        | "AmbientFactor"
        | "Reflectivity"
        | "ReflectionFactor"
        | "Bump"
        | "BumpFactor"
        | "NormalMap"
        | "DisplacementFactor"
        | "VectorDisplacementFactor" => Inert,
        "AmbientColor" => Metadata(&[0.0]),
        // FBX's standard textures. The blend modes 0, 1 and 4 are what exporters write for a plain texture.
        "TextureTypeUse" | "UseMaterial" | "UseMipMap" | "PremultiplyAlpha" | "UVSet" => Inert,
        "TextureRotationPivot" | "TextureScalingPivot" => Inert,
        "CurrentTextureBlendMode" => Appearance(&[0.0, 1.0, 4.0]),
        "Scaling" => Appearance(&[1.0]),
        // Some exporters write 0 for a texture that is shown in full.
        "Texture alpha" => Appearance(&[0.0, 1.0]),
        // Vendors' materials.
        "typeid" | "classida" | "classidb" | "superclassid" | "originalmtl" | "shader version" => Inert,
        "normalcamera"
        | "normalcamerafactor"
        | "normalcamerausedas"
        | "normal"
        | "bump"
        | "displacement"
        | "clearcoatbump"
        | "coatbump"
        | "clearcoatnormal"
        | "ambientocclusion"
        | "anisoangle"
        | "coatanisoangle"
        | "anisomode"
        | "anisochannel"
        | "brdfcurve"
        | "brdfhigh"
        | "brdflow"
        | "coatroughnessinv"
        | "transroughnessinv"
        | "maskthreshold"
        | "enableclearcoat"
        | "enablespecular"
        | "enabletransmission"
        | "enablevolume"
        | "enableindexofrefraction" => Inert,
        "specular" | "specularweight" | "specularcolor" | "reflectivity" | "reflcolor" | "brdfmode"
        | "transmissioncolor" | "transcolor" | "coatcolor" | "coatdarkening" | "sheencolor" | "fuzzcolor"
        | "subsurfacecolor" | "subsurfaceradius" | "subsurfacescale" | "subsurfacetype" | "ssscolor"
        | "sssscale" | "volumecolor" => Appearance(&[1.0]),
        "specularior" | "transior" | "coatior" | "indexofrefraction" | "thinfilmior" => {
            Appearance(&[1.5, 1.52])
        }
        // 3ds Max changed the value that means none.
        "anisotropy" => Appearance(&[0.0, 1.0]),
        "coatroughness" => Appearance(&[0.0, 0.1]),
        "sheenroughness" => Appearance(&[0.0, 0.3]),
        "coataffectcolor" | "coataffectroughness" => Appearance(&[0.0, 0.5]),
        "transmissiondispersionabbenumber" => Appearance(&[20.0]),
        "sssdepth" => Appearance(&[10.0]),
        "emitkelvin" => Appearance(&[6500.0]),
        "emitluminance" => Appearance(&[1500.0]),
        "indirectdiffuse"
        | "indirectspecular"
        | "internalreflections"
        | "aoaffectsdiffuse"
        | "aoaffectsreflection" => Metadata(&[1.0]),
        "caustics" | "exittobackground" | "dielectricpriority" | "transmitaovs" => Metadata(&[0.0]),
        // 3ds Max's image and normal map nodes.
        "maxtexture" | "oslautoupdate" | "oslcode" | "oslpath" | "oslpresetname" | "oslshadername"
        | "filename" | "filenamecolorspace" | "loadudim" | "autogamma" | "filter" | "realheight"
        | "realwidth" | "rotaxis" | "rotcenter" | "map1on" | "map2on" | "bumpspin" => Inert,
        "manualgamma" | "scale" | "tiling" | "multiply" | "sscale" | "tscale" | "multspin" | "bumpheight" => {
            Appearance(&[1.0])
        }
        "strength" | "colortosigned" | "tangentspace" => Appearance(&[1.0]),
        "uvset" => Appearance(&[0.0, 1.0]),
        _ => Appearance(&[0.0]),
    }
}

/// Stingray's materials list the images that light the viewport.
fn is_environment(key: &str) -> bool {
    matches!(key, "texglobaldiffusecube" | "texglobalspecularcube" | "texbrdflut")
}

fn is_among(property: &Prop, defaults: &[f64]) -> bool {
    let is_near = |default: &f64| components(property).iter().all(|value| (value - default).abs() < ROUNDING);
    defaults.iter().any(is_near)
}

impl<'a> Unused<'a> {
    /// What is added from now on is about this material.
    pub(super) fn start_material(&mut self, material: MaterialIndex) {
        self.material = Some(material);
    }

    pub(super) fn add_approximated(&mut self, property: &'a str, material: &'a str) {
        self.approximated.insert(self.material, (property, material));
    }

    pub(super) fn add_value(&mut self, property: &'a str, owner: &'a str) {
        self.values.insert(self.material, (property, owner));
    }

    /// Call it once everything that the model keeps has been read.
    pub(super) fn add_material(&mut self, surface: &Surface<'a>) {
        let (properties, name) = (&surface.properties, &*surface.properties.element.name);
        let color_map = properties.connections(surface.slots.color).next();
        for (key, input) in &properties.inputs {
            for connection in input.enabled_connections().iter().filter(|link| !link.is_used.get()) {
                // 3ds Max locks the ambient map to the diffuse one.
                let is_locked = key.starts_with("Ambient")
                    && color_map.is_some_and(|color| std::ptr::eq(color.texture, connection.texture));
                if is_environment(key) {
                    self.metadata.insert(self.material, (connection.property, name));
                } else if !is_locked {
                    self.maps.insert(self.material, (connection.property, name));
                }
            }
        }
        let diffuse = properties.peek(&["DiffuseColor"]).map(components);
        self.add_values(properties, |key, property| match key {
            // Exporters fill it with some grey, or with the diffuse colour.
            "AmbientColor" if is_among(property, &[property.value_vec4.x]) => true,
            "AmbientColor" if Some(components(property)) == diffuse => true,
            "AmbientColor" if properties.peek(&["AmbientFactor"]).is_some_and(|f| is_among(f, &[0.0])) => {
                true
            }
            // Blender writes the base colour there.
            "ReflectionColor" | "SpecularColor" if surface.kind == Kind::Blender => true,
            "ReflectionColor" => surface.kind != Kind::Phong,
            "AmbientColor" => surface.kind.is_vendor(),
            // A Lambert has no highlight, and a vendor's shader has its own inputs for all of these.
            "SpecularColor" | "SpecularFactor" | "Specular" | "Shininess" | "ShininessExponent" => {
                surface.kind != Kind::Blender
            }
            "DiffuseFactor" | "Emissive" | "EmissiveFactor" | "TransparentColor" | "TransparencyFactor"
            | "Opacity" => surface.kind.is_physical(),
            _ => false,
        });
    }

    /// `is_moot` tells the properties that have no effect in this element.
    fn add_values(&mut self, properties: &Properties<'a>, is_moot: impl Fn(&str, &Prop) -> bool) {
        for (key, input) in
            properties.inputs.iter().filter(|(_, input)| !input.is_off && !input.is_read.get())
        {
            let Some(property) = input.value.filter(|property| !is_moot(key, property)) else { continue };
            let is_as_template = properties.template(&property.name).is_some_and(|default| {
                components(default) == components(property) && *default.value_str == *property.value_str
            });
            // A map replaces the value, and is named itself.
            if is_as_template || !input.enabled_connections().is_empty() {
                continue;
            }
            let text = &*property.value_str;
            let is_custom = property.flags.has_any(PropFlags::USER_DEFINED) && !property.name.contains('|');
            let list = match rule(key) {
                Rule::Inert => continue,
                _ if key == "wrapmode" && text == "periodic" => continue,
                _ if matches!(&**key, "wrapmode" | "uvset") && !text.is_empty() => &mut self.values,
                _ if !text.is_empty() => &mut self.metadata,
                Rule::Appearance(defaults) | Rule::Metadata(defaults) if is_among(property, defaults) => {
                    continue;
                }
                Rule::Appearance(_) if !is_custom => &mut self.values,
                Rule::Appearance(_) | Rule::Metadata(_) => &mut self.metadata,
            };
            list.insert(self.material, (&property.name, &properties.element.name));
        }
    }

    /// The texture whose image was kept, once its placement has been read.
    pub(super) fn add_image(&mut self, texture: &Properties<'a>) {
        self.add_values(texture, |_, _| false);
    }

    /// The layers and shader nodes that lie between a material and its images. None of them is applied.
    pub(super) fn add_nodes(&mut self, root: &'a Texture, budget: &mut Budget) -> Result<(), Diagnostic> {
        let (mut pending, mut visited) = (vec![root], HashSet::default());
        while let Some(node) = pending.pop() {
            if node.type_ == TextureType::File || !visited.insert(node.element.element_id) {
                continue;
            }
            // Materials can share a graph, and each of them walks it, which costs time if not memory.
            let inputs = node.shader.as_ref().map_or(0, |shader| shader.inputs.len());
            budget.spend_on::<Prop>(node.element.props.props.len() + node.layers.len() + inputs)?;
            let (properties, name) = (Properties::new(&node.element, &[]), &*node.element.name);
            for layer in &node.layers {
                use BlendMode::{Over, Replace, Translucent};
                let layer_name = &*layer.texture.element.name;
                if !matches!(layer.blend_mode, Translucent | Over | Replace) {
                    self.values.insert(self.material, ("layer blend mode", layer_name));
                }
                if (layer.alpha - 1.0).abs() > ROUNDING {
                    self.values.insert(self.material, ("layer alpha", layer_name));
                }
                pending.push(&layer.texture);
            }
            let mut changes_image = false;
            if let Some(shader) = &node.shader {
                let inputs = shader.inputs.iter().filter(|input| input.texture_enabled);
                pending.extend(inputs.filter_map(|input| input.texture.as_deref()));
                let passes_normals = properties.peek(&["multspin", "bumpheight", "colortosigned"]).is_some();
                changes_image = shader.type_ != ShaderTextureType::SelectOutput && !passes_normals;
            }
            if changes_image {
                self.values.insert(self.material, ("shader node", name));
            }
            self.add_values(&properties, |key, _| changes_image && !is_standard(key));
        }
        Ok(())
    }

    pub(super) fn report(self, report: &mut Report) {
        let kinds = [
            (Code::TextureMapsDropped, "maps that the model has no place for were dropped", self.maps),
            (Code::MaterialChanged, "properties of materials and textures were dropped", self.values),
            (
                Code::MaterialChanged,
                "maps that share one image now, with another wrapping or at a lower resolution",
                self.approximated,
            ),
            (Code::MetadataDropped, "ambient, renderer and custom properties were dropped", self.metadata),
        ];
        for (code, what, Names { names, materials }) in kinds {
            let name = |(property, owner)| format!("{property} of {}", text::cut(owner, NAME_BYTES));
            report.push(
                code.found(what)
                    .naming(names.into_iter().map(name))
                    .about_each(materials.into_iter().map(Topic::Material)),
            );
        }
    }
}
