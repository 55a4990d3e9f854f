//! Builds text FBX. The fixtures share this file.

use base64::prelude::{BASE64_STANDARD, Engine};
use std::fmt::Display;

/// FBX's unit of time.
const TICKS_IN_A_SECOND: f64 = 46_186_158_000.0;

/// An object's id.
pub(crate) type Id = usize;
/// That of the scene's root.
pub(crate) const ROOT: Id = 0;

/// How a curve gets from key to key, as its `KeyAttrFlags`.
#[derive(Clone, Copy)]
pub(crate) enum Ease {
    Step = 0x2,
    Linear = 0x4,
    /// Cubic, and flat at each key.
    Smooth = 0x408,
}

/// Properties, each a name and its numbers.
pub(crate) type Properties<'a> = &'a [(&'a str, &'a [f64])];

/// A file in the making: in metres and Y up, at 30 frames a second.
#[derive(Default)]
pub(crate) struct Fbx {
    /// They override the usual global settings.
    pub(crate) settings: Vec<(&'static str, f64)>,
    objects: Vec<String>,
    connections: String,
}

pub(crate) fn array<T: Display>(name: &str, values: impl IntoIterator<Item = T>) -> String {
    let values: Vec<String> = values.into_iter().map(|value| value.to_string()).collect();
    format!("{name}: *{} {{ a: {} }}\n", values.len(), values.join(","))
}

pub(crate) fn properties(all: Properties) -> String {
    let line = |&(name, values): &(&str, &[f64])| {
        let numbers: Vec<String> = values.iter().map(f64::to_string).collect();
        format!("P: \"{name}\",\"\",\"\",\"A\",{}\n", numbers.join(","))
    };
    if all.is_empty() {
        String::new()
    } else {
        format!("Properties70: {{\n{}}}\n", all.iter().map(line).collect::<String>())
    }
}

/// A mesh's layer with a value for each corner, such as `("UV", "UV")` or `("Color", "Colors")`.
pub(crate) fn layer((kind, list): (&str, &str), index: usize, values: &[f64]) -> String {
    format!(
        "LayerElement{kind}: {index} {{\nName: \"{kind}{index}\"\nMappingInformationType: \"ByPolygonVertex\"\n\
         ReferenceInformationType: \"Direct\"\n{}}}\n\
         Layer: {index} {{ LayerElement: {{ Type: \"LayerElement{kind}\"\nTypedIndex: {index} }} }}\n",
        array(list, values)
    )
}

/// A mesh's layer that gives each polygon one of its node's materials.
pub(crate) fn material_slots(slots: &[usize]) -> String {
    let head = "MappingInformationType: \"ByPolygon\"\nReferenceInformationType: \"IndexToDirect\"";
    format!("LayerElementMaterial: 0 {{\n{head}\n{}}}\n", array("Materials", slots))
}

impl Fbx {
    /// `kind` is a class, and a subclass or nothing.
    pub(crate) fn add(
        &mut self,
        (class, subclass): (&str, &str),
        name: &str,
        body: &str,
        parent: Option<Id>,
    ) -> Id {
        let id = self.objects.len() + 1;
        self.objects.push(format!("{class}: {id}, \"{class}::{name}\", \"{subclass}\" {{\n{body}}}\n"));
        parent.into_iter().for_each(|parent| self.connect(id, parent));
        id
    }

    pub(crate) fn connect(&mut self, child: Id, parent: Id) {
        self.connections += &format!("C: \"OO\",{child},{parent}\n");
    }

    pub(crate) fn connect_to(&mut self, child: Id, parent: Id, property: &str) {
        self.connections += &format!("C: \"OP\",{child},{parent},\"{property}\"\n");
    }

    /// It inherits its parent's whole matrix, unless `stated` says otherwise.
    pub(crate) fn node(&mut self, name: &str, parent: Id, stated: Properties) -> Id {
        let usual = [("InheritType", &[1.0][..])]
            .into_iter()
            .filter(|usual| stated.iter().all(|(name, _)| *name != usual.0));
        let all: Vec<_> = usual.chain(stated.iter().copied()).collect();
        self.add(("Model", "Null"), name, &properties(&all), Some(parent))
    }

    pub(crate) fn mesh(&mut self, node: Id, points: &[[f64; 3]], polygons: &[&[i32]], layers: &str) -> Id {
        // The last index of each polygon is stored inverted.
        let stored = |polygon: &&[i32]| -> Vec<i32> {
            polygon
                .iter()
                .enumerate()
                .map(|(i, &index)| if i + 1 == polygon.len() { !index } else { index })
                .collect()
        };
        let body = array("Vertices", points.as_flattened())
            + &array("PolygonVertexIndex", polygons.iter().flat_map(stored));
        self.add(("Geometry", "Mesh"), "shape", &(body + layers), Some(node))
    }

    pub(crate) fn skin(&mut self, mesh: Id) -> Id {
        self.add(("Deformer", "Skin"), "", "", Some(mesh))
    }

    /// Binds a bone that stood, unturned, at `bone_at` while the mesh stood at `mesh_at`.
    pub(crate) fn cluster(
        &mut self,
        skin: Id,
        bone: Id,
        [mesh_at, bone_at]: [[f64; 3]; 2],
        weights: &[(usize, f64)],
    ) {
        let matrix = |[x, y, z]: [f64; 3]| [1., 0., 0., 0., 0., 1., 0., 0., 0., 0., 1., 0., x, y, z, 1.];
        let body = array("Indexes", weights.iter().map(|(point, _)| point))
            + &array("Weights", weights.iter().map(|(_, weight)| weight))
            + &array("Transform", matrix([0, 1, 2].map(|i| mesh_at[i] - bone_at[i])))
            + &array("TransformLink", matrix(bone_at));
        let cluster = self.add(("Deformer", "Cluster"), "", &body, Some(skin));
        self.connect(bone, cluster);
    }

    /// A channel whose shapes each move one point, and are whole at a percentage.
    pub(crate) fn blend(
        &mut self,
        mesh: Id,
        name: &str,
        percent: f64,
        point: usize,
        shapes: &[(f64, [f64; 3])],
    ) -> Id {
        let deformer = self.add(("Deformer", "BlendShape"), "", "", Some(mesh));
        let body = properties(&[("DeformPercent", &[percent])])
            + &array("FullWeights", shapes.iter().map(|(percent, _)| percent));
        let channel = self.add(("Deformer", "BlendShapeChannel"), name, &body, Some(deformer));
        for (_, offset) in shapes {
            let body = array("Indexes", [point]) + &array("Vertices", offset);
            self.add(("Geometry", "Shape"), name.rsplit('.').next().unwrap_or(name), &body, Some(channel));
        }
        channel
    }

    pub(crate) fn material(&mut self, node: Id, name: &str, stated: Properties) -> Id {
        self.add(
            ("Material", ""),
            name,
            &format!("ShadingModel: \"phong\"\n{}", properties(stated)),
            Some(node),
        )
    }

    pub(crate) fn texture(
        &mut self,
        material: Id,
        property: &str,
        path: &str,
        embedded: Option<&[u8]>,
        body: &str,
    ) {
        let paths = format!("FileName: \"{path}\"\nRelativeFilename: \"{path}\"\n");
        let texture = self.add(("Texture", ""), "map", &format!("{paths}{body}"), None);
        self.connect_to(texture, material, property);
        if let Some(bytes) = embedded {
            let content = format!("{paths}Content: , \"{}\"\n", BASE64_STANDARD.encode(bytes));
            self.add(("Video", "Clip"), "map", &content, Some(texture));
        }
    }

    /// Returns the stack and its first layer.
    pub(crate) fn stack(&mut self, name: &str, [start, stop]: [f64; 2]) -> (Id, Id) {
        let span =
            properties(&[("LocalStart", &[ticks(start) as f64]), ("LocalStop", &[ticks(stop) as f64])]);
        let stack = self.add(("AnimationStack", ""), name, &span, None);
        (stack, self.add(("AnimationLayer", ""), "base", "", Some(stack)))
    }

    /// Keys a property: times in seconds, each with as many numbers as the property has.
    pub(crate) fn animate(
        &mut self,
        layer: Id,
        (target, property): (Id, &str),
        ease: Ease,
        keys: &[(f64, &[f64])],
    ) {
        let value = self.add(("AnimationCurveNode", ""), "", "", Some(layer));
        self.connect_to(value, target, property);
        let names = if keys[0].1.len() == 1 { vec![property] } else { vec!["X", "Y", "Z"] };
        for (i, name) in names.into_iter().enumerate() {
            let body = array("KeyTime", keys.iter().map(|key| ticks(key.0)))
                + &array("KeyValueFloat", keys.iter().map(|key| key.1[i]))
                + &array("KeyAttrFlags", [ease as u32])
                + &array("KeyAttrDataFloat", [0; 4])
                + &array("KeyAttrRefCount", [keys.len()]);
            let curve = self.add(("AnimationCurve", ""), "", &body, None);
            self.connect_to(curve, value, &format!("d|{name}"));
        }
    }

    pub(crate) fn text(&self) -> String {
        let axes = [("UpAxis", 1.0), ("FrontAxis", 2.0), ("CoordAxis", 0.0)];
        let usual = axes.into_iter().chain([("UnitScaleFactor", 100.0), ("TimeMode", 6.0)]);
        let kept = usual.filter(|usual| self.settings.iter().all(|(name, _)| *name != usual.0));
        let settings: Vec<(&str, [f64; 1])> =
            kept.chain(self.settings.clone()).map(|(name, value)| (name, [value])).collect();
        let settings: Vec<(&str, &[f64])> =
            settings.iter().map(|(name, value)| (*name, &value[..])).collect();
        format!(
            "; FBX 7.4.0 project file\nFBXHeaderExtension: {{\nFBXVersion: 7400\n}}\nGlobalSettings: {{\n{}}}\n\
             Objects: {{\n{}}}\nConnections: {{\n{}}}\n",
            properties(&settings),
            self.objects.concat(),
            self.connections
        )
    }
}

fn ticks(seconds: f64) -> i64 {
    (seconds * TICKS_IN_A_SECOND).round() as i64
}
