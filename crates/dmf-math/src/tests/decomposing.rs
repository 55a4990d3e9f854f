use super::*;
use crate::exact::Affine;

#[track_caller]
fn assert_same(got: Affine, wanted: Affine) {
    assert!(got.differences(&wanted).iter().all(|&d| d < 1e-5), "{got:?} is not {wanted:?}");
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn a_transform_comes_back_whatever_is_mirrored_or_zero(mut trs in transforms(), zeros in 0..8usize) {
        (0..3).filter(|axis| zeros >> axis & 1 == 1).for_each(|axis| trs.scale[axis] = 0.0);
        let matrix = Affine::from(Mat4::from(trs));
        let parts = matrix.decompose();
        assert_same(parts.trs.into(), matrix);
        assert_eq!((parts.is_sheared, parts.has_zero_scale), (false, zeros != 0));
        assert_eq!(parts.is_mirrored, trs.scale.iter().product::<f32>() < 0.0);
        assert_eq!(parts.is_mirrored, parts.trs.scale[0] < 0.0);
        assert_eq!(matrix.inverse().is_none(), zeros != 0);
        assert_same(matrix.with_volume() * matrix.with_volume().inverse().unwrap(), Affine::IDENTITY);
    }

    #[test]
    fn any_matrix_splits_in_two(a in transforms(), b in transforms(), is_flat: bool) {
        let matrix = Affine::from(a) * Affine::scaling([2.0, 0.5, f64::from(!is_flat)]) * Affine::from(b);
        let [outer, inner] = matrix.split();
        assert_same(Affine::from(outer) * inner.into(), matrix);
        assert!(matrix.decompose().is_sheared && matrix.with_volume().inverse().is_some());
    }
}

#[test]
fn normals_stay_square_to_a_stretched_or_mirrored_surface() {
    let [x, y, _] = Affine::scaling([-2.0, 1.0, 1.0]).transform_normal([1.0, 1.0, 0.0]);
    assert!((x + 0.2f32.sqrt()).abs() < 1e-6 && (y - 0.8f32.sqrt()).abs() < 1e-6);
    assert_eq!(Affine::IDENTITY.transform_normal([0.0; 3]), [0.0; 3]);
}
