//! Turns the frames of a 3D run into frames of one slice, which the 2D panes draw.

use std::sync::Arc;

use oncofront_kernels::geometry::Slice;

use super::{Forecast, Frame, Scene};
use crate::view::solid::Look;

/// It keeps the last frame's slices, so that a scene is sliced and uploaded once.
#[derive(Default)]
pub(crate) struct Slicer {
    last: Option<SlicedFrame>,
    /// The sliced scenes of the last frame.
    scenes: Vec<Arc<Scene>>,
}

struct SlicedFrame {
    whole: Arc<Frame>,
    slice: Slice,
    sliced: Arc<Frame>,
}

impl Slicer {
    /// The frame in the slice that `look` chooses. A 2D frame is returned as it is.
    pub(crate) fn sliced(&mut self, whole: Arc<Frame>, look: &Look) -> Arc<Frame> {
        let grid = whole.scene.snapshot.grid;
        if !grid.is_solid() {
            *self = Self::default();
            return whole;
        }
        let slice = look.slice(&grid);
        if let Some(SlicedFrame { sliced, .. }) = self
            .last
            .as_ref()
            .filter(|last| Arc::ptr_eq(&last.whole, &whole) && last.slice == slice)
        {
            return Arc::clone(sliced);
        }
        let before = std::mem::take(&mut self.scenes);
        let mut flat = |scene: &Arc<Scene>| {
            if !scene.snapshot.grid.is_solid() {
                return Arc::clone(scene);
            }
            let kept =
                before.iter().find(|kept| kept.whole().id == scene.id && kept.slice == slice);
            let sliced = kept.cloned().unwrap_or_else(|| Arc::new(scene.sliced(slice)));
            self.scenes.push(Arc::clone(&sliced));
            sliced
        };
        let mut frame = Frame::clone(&whole);
        frame.scene = flat(&whole.scene);
        frame.compared.iter_mut().for_each(|(_, scene)| *scene = flat(scene));
        if let Some(forecast) = &mut frame.forecast {
            let Forecast { scene, curve, firings } = &**forecast;
            *forecast = Arc::new(Forecast {
                scene: flat(scene),
                curve: curve.clone(),
                firings: firings.clone(),
            });
        }
        frame
            .reference
            .iter_mut()
            .for_each(|reference| *reference = Arc::new(reference.sliced(slice)));
        let frame = Arc::new(frame);
        self.last = Some(SlicedFrame { whole, slice, sliced: Arc::clone(&frame) });
        frame
    }
}
