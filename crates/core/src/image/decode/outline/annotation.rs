//! Choosing among outlines by their class, and by the slice and the time on which they were drawn.

use std::collections::BTreeSet;

use oncofront_kernels::text::excerpt;

use super::{DrawnRegions, Ring};
use crate::image::decode::page::{Contents, Page, no_channel};
use crate::image::selection::{Channel, MAX_PAGES, PageChoice, Selection};

/// The class of an outline that has none.
const UNCLASSIFIED: &str = "unclassified";

/// One drawn object.
#[derive(Default)]
pub(super) struct Annotation {
    pub(super) regions: Vec<Vec<Ring>>,
    /// A derived class follows its parent, as in `Tumor: Positive`.
    pub(super) class: Option<String>,
    /// Counted from 1. `None` if it is on all of them.
    pub(super) slice: Option<usize>,
    pub(super) time: Option<usize>,
}

impl Annotation {
    fn class(&self) -> &str {
        self.class.as_deref().unwrap_or(UNCLASSIFIED)
    }

    fn has_area(&self) -> bool {
        self.regions.iter().flatten().any(|ring| ring.len() > 2)
    }

    /// Whether it is of `class`, or of one that is derived from that.
    fn is_of(&self, class: &str) -> bool {
        let own = self.class().to_lowercase();
        own.strip_prefix(&class.to_lowercase())
            .is_some_and(|rest| rest.is_empty() || rest.starts_with(':'))
    }
}

/// The wanted annotations, filled in. `merges_slices` says whether all slices are used where none
/// is chosen, and not only the first.
pub(super) fn page_of(
    mut all: Vec<Annotation>,
    merges_slices: bool,
    wanted: &Selection,
) -> Result<Page, String> {
    let [mut remarks, mut warnings] = [Vec::new(), Vec::new()];
    let classes: BTreeSet<_> =
        all.iter().filter(|it| it.has_area()).map(|it| it.class().to_owned()).collect();
    let named = classes.iter().filter(|_| classes.len() > 1).map(|class| Channel::called(class));
    let channels: Vec<_> = std::iter::once(Channel::Grey).chain(named).collect();
    let class = wanted.channel.name();
    if wanted.channel != Channel::Grey && all.iter().any(|it| it.is_of(&class)) {
        all.retain(|it| it.is_of(&class));
        remarks.push(format!("class {}", excerpt(&class)));
    } else if !matches!(wanted.channel, Channel::Grey | Channel::Number(1)) {
        return Err(no_channel(&wanted.channel, &channels));
    } else if classes.len() > 1 {
        let classes = excerpt(&Vec::from_iter(classes).join(", "));
        warnings.push(format!("its outlines are of several classes ({classes}), and all are used; choose one with channel"));
    }

    // Keeps the outlines on one plane of an axis, and returns the last plane that had any.
    let mut choose = |noun: &str,
                      option: &str,
                      of: fn(&Annotation) -> Option<usize>,
                      choice,
                      merges: bool| {
        let planes: BTreeSet<_> = all.iter().filter(|it| it.has_area()).filter_map(of).collect();
        let listed =
            excerpt(&Vec::from_iter(planes.iter().take(50).map(usize::to_string)).join(", "));
        let number = match choice {
            Some(PageChoice::Number(number)) if planes.len() > 1 && !planes.contains(&number) => {
                return Err(format!("it has no outline on {noun} {number}, only on {listed}"));
            }
            Some(PageChoice::Number(number)) => Some(number),
            Some(_) => None,
            None => {
                let used = if merges { "all are" } else { "only the first is" };
                let warning = format!(
                    "its outlines lie on several {noun}s ({listed}), and {used} used; choose one with {option}"
                );
                warnings.extend((planes.len() > 1).then_some(warning));
                planes.first().copied().filter(|_| !merges)
            }
        };
        if let Some(number) = number.filter(|_| planes.len() > 1) {
            all.retain(|it| of(it).is_none_or(|own| own == number));
            remarks.push(format!("{noun} {number}"));
        }
        Ok(planes.last().map_or(1, |&last| last.min(MAX_PAGES)))
    };
    let times =
        choose("frame", "time", |it| it.time, wanted.time.map(PageChoice::Number), merges_slices)?;
    let pages = choose(
        "slice",
        "page, or merge them with page = \"max\"",
        |it| it.slice,
        wanted.page,
        merges_slices,
    )?;

    let mut drawing = DrawnRegions::default();
    all.into_iter().flat_map(|it| it.regions).try_for_each(|rings| drawing.add(rings))?;
    let mut page = drawing.page(&Selection { channel: Channel::Grey, ..wanted.clone() })?;
    page.remarks.extend(remarks);
    Ok(Page { contents: Contents { pages, slices: 1, times, channels }, warnings, ..page })
}
