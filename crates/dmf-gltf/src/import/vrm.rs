//! Of VRM's own data, the humanoid map is read, for retargeting. The rest is reported.

use super::skeleton::Skeleton;
use crate::schema::{Document, DocumentExtensions, Whole};
use dmf_types::{Code, Report};

/// The humanoid map: each role, and its node, which may not exist.
pub(super) fn roles(document: &Document) -> impl Iterator<Item = (&str, Whole)> {
    let DocumentExtensions { vrm0, vrm1, .. } = &document.extensions;
    // Version 0 lists the bones, and version 1 keys them by role.
    let listed = vrm0["humanoid"]["humanBones"].as_array().into_iter().flatten();
    let listed = listed.filter_map(|entry| Some((entry["bone"].as_str()?, entry)));
    let keyed = vrm1["humanoid"]["humanBones"]
        .as_object()
        .into_iter()
        .flatten()
        .map(|(role, entry)| (&**role, entry));
    listed
        .chain(keyed)
        .filter_map(|(role, entry)| Some((role, Whole(entry["node"].as_u64()?.try_into().ok()?))))
}

pub(super) fn read(document: &Document, skeleton: &mut Skeleton, report: &mut Report) {
    let DocumentExtensions { vrm0, vrm1, .. } = &document.extensions;
    roles(document).for_each(|(role, node)| skeleton.set_role(node, role));
    for (name, _) in [("VRM", vrm0), ("VRMC_vrm", vrm1)].into_iter().filter(|(_, data)| !data.is_null()) {
        report.push(
            Code::ExtensionIgnored
                .found("an extension is not kept")
                .naming([name])
                .at(format!("extensions.{name}")),
        );
    }
}
