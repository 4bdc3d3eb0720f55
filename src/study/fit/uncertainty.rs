//! How well the data pin down the best fit: profiles, shared values and competing fits.

use nalgebra_sparse::na::DMatrix;

use super::landscape::{Landscape, Trial};
use super::profile::{End, Side, Summit};
use crate::job::JobError;
use crate::study::runner::Shard;

/// A fit is better if it gains this share of the threshold.
const BETTER: f64 = 0.05;

/// What is found out about the surroundings of the best fit.
enum Question {
    /// Profile `unknown` towards one `end` of its range: 0 for the lower, 1 for the upper.
    Side { unknown: usize, end: usize },
    /// How well one value for these unknowns would do.
    Tie(Vec<usize>),
    /// Where another start's end leads on the scenario's own mesh.
    Rival(Vec<f64>),
}

/// A key that is free for each condition, refitted with one value for all of them.
pub(super) struct Tie {
    /// The key's unknowns, one for each condition.
    pub(super) unknowns: Vec<usize>,
    pub(super) trial: Trial,
}

pub(super) struct Surroundings {
    /// `None` if nothing tells the noise, or the model `is_rough`. There are then no intervals.
    pub(super) threshold: Option<f64>,
    pub(super) is_rough: bool,
    pub(super) spread: DMatrix<f64>,
    /// The low and the high side of each unknown.
    pub(super) sides: Vec<[Side; 2]>,
    pub(super) ties: Vec<Tie>,
    pub(super) rivals: Vec<Trial>,
}

impl Surroundings {
    pub(super) fn better_than(&self, best: &Trial) -> Option<&Trial> {
        let (paths, margin) =
            (self.sides.iter().flatten().flat_map(|side| &side.path), BETTER * self.threshold?);
        let all = paths.chain(self.ties.iter().map(|tie| &tie.trial)).chain(&self.rivals);
        all.min_by(|a, b| a.cost.total_cmp(&b.cost)).filter(|least| least.cost < best.cost - margin)
    }
}

impl Landscape<'_> {
    pub(super) fn explore(
        &self,
        best: &Trial,
        rivals: &[Vec<f64>],
        shard: Shard,
    ) -> Result<Option<Surroundings>, JobError> {
        let (count, threshold) = (self.space.len(), self.misfit.threshold(best.cost));
        let slopes = self.slopes(best, &self.directions(&[]))?;
        let spread = slopes.spread(threshold.unwrap_or(self.misfit.grain(best.cost)));
        let is_rough = threshold.map_or(Ok(false), |threshold| self.is_rough(best, threshold))?;
        let (threshold, mut questions) = (threshold.filter(|_| !is_rough), Vec::new());
        if threshold.is_some() {
            let confounded = self.space.confounded(self.problem);
            let told = (0..count).filter(|unknown| !confounded.contains(unknown));
            questions
                .extend(told.flat_map(|unknown| [0, 1].map(|end| Question::Side { unknown, end })));
            let own = |key: &str| {
                (0..count).filter(|&at| self.space.unknowns[at].free.key == key).collect()
            };
            let each = self.problem.plan.free.iter().filter(|free| free.each);
            questions.extend(each.map(|free| Question::Tie(own(&free.key))));
            questions.extend(rivals.iter().cloned().map(Question::Rival));
        }
        let summit = Summit { best, threshold: threshold.unwrap_or_default(), spread: &spread };
        let answers = self
            .share(&questions, shard, |landscape, question| landscape.answer(question, &summit))?;
        let Some(answers) = answers else { return Ok(None) };

        let sides =
            (0..count).map(|_| [0, 1].map(|_| Side { end: End::Open, path: Vec::new() })).collect();
        let mut all = Surroundings {
            threshold,
            is_rough,
            spread,
            sides,
            ties: Vec::new(),
            rivals: Vec::new(),
        };
        for (question, mut answer) in questions.into_iter().zip(answers) {
            match question {
                Question::Side { unknown, end } => all.sides[unknown][end] = answer,
                Question::Tie(unknowns) => {
                    all.ties.extend(answer.path.pop().map(|trial| Tie { unknowns, trial }))
                }
                Question::Rival(_) => all.rivals.extend(answer.path),
            }
        }
        Ok(Some(all))
    }

    /// A tie or a rival gives a path of one point, or of none if its run fails.
    fn answer(&self, question: &Question, summit: &Summit) -> Result<Side, JobError> {
        let (at, directions) = match question {
            Question::Side { unknown, end } => return self.profile(summit, *unknown, *end),
            Question::Tie(tied) => {
                let mut at = summit.best.at.clone();
                let mean = tied.iter().map(|&place| at[place]).sum::<f64>() / tied.len() as f64;
                tied.iter().for_each(|&place| at[place] = mean);
                (at, [self.directions(tied), vec![tied.clone()]].concat())
            }
            Question::Rival(at) => (at.clone(), self.directions(&[])),
        };
        let end = self.trial(&at)?.map(|start| self.descend(start, &directions)).transpose()?;
        Ok(Side { end: End::Open, path: end.map(|end| end.trial).into_iter().collect() })
    }
}
