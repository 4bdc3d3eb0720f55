//! Choosing among the pages of a file, which may be channels, slices and times.

use oncofront_kernels::text::excerpt;

use super::page::{Page, check_count, no_channel};
use crate::image::plane::Plane;
use crate::image::selection::{Channel, PageChoice, Selection};

/// The most pixels that `page = "max"` looks at.
const MAX_PROJECTED: usize = 1 << 31;
/// The most pixels that `page = "all"` stacks.
const MAX_STACKED: usize = 1 << 28;

/// A count or an index along each axis of a stack.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct StackIndex {
    pub(super) channel: usize,
    pub(super) slice: usize,
    pub(super) time: usize,
}

impl StackIndex {
    pub(super) const ONE: Self = Self { channel: 1, slice: 1, time: 1 };

    pub(super) fn along(&mut self, letter: char) -> Option<&mut usize> {
        match letter {
            'C' => Some(&mut self.channel),
            'Z' => Some(&mut self.slice),
            'T' => Some(&mut self.time),
            _ => None,
        }
    }

    pub(super) fn product(self) -> usize {
        self.channel.saturating_mul(self.slice).saturating_mul(self.time)
    }

    /// The indices of plane `number`, where `self` holds the counts and `order` names the axes,
    /// fastest-varying first.
    pub(super) fn position(mut self, order: &str, mut number: usize) -> Self {
        let mut position = Self::default();
        for letter in order.chars() {
            if let Some((index, &mut count)) = position.along(letter).zip(self.along(letter)) {
                (*index, number) = (number % count, number / count);
            }
        }
        position
    }
}

pub(super) struct Stack {
    /// What a page is called where the file does not say: a page, or a sheet.
    noun: &'static str,
    counts: StackIndex,
    /// The channel, slice and time of each page. `None` for a page that belongs to no stack.
    pub(super) positions: Vec<Option<StackIndex>>,
    /// The names of the channels, if the file gives them.
    pub(super) names: Vec<String>,
}

impl Stack {
    pub(super) fn plain(noun: &'static str, pages: usize) -> Self {
        Self { noun, counts: StackIndex::ONE, positions: vec![None; pages], names: Vec::new() }
    }

    /// A stack with `counts` channels, slices and times, or a plain list of pages if there are too
    /// few for that.
    pub(super) fn new(pages: usize, counts: StackIndex, order: &str) -> Self {
        let plain = Self::plain("page", pages);
        if !(2..=pages).contains(&counts.product()) {
            return plain;
        }
        let position = |page| (page < counts.product()).then(|| counts.position(order, page));
        Self { counts, positions: (0..pages).map(position).collect(), ..plain }
    }

    /// The wanted page, where `decode` gives any one by its index.
    pub(super) fn read(
        &self,
        wanted: &Selection,
        mut decode: impl FnMut(usize, &Selection) -> Result<Page, String>,
    ) -> Result<Page, String> {
        let name = |place: usize| self.names.get(place).cloned().unwrap_or_default();
        let names: Vec<_> = (0..self.counts.channel).map(name).collect();
        let has_channels = names.len() > 1;
        let channel = wanted.channel.index_among(&names).filter(|_| has_channels);
        let channels: Vec<_> = (1..=names.len()).map(Channel::Number).collect();
        if has_channels
            && channel.is_none()
            && matches!(wanted.channel, Channel::Number(_) | Channel::Named(_))
        {
            return Err(no_channel(&wanted.channel, &channels));
        }
        check_count("time", wanted.time.unwrap_or(1), self.counts.time)?;
        let time = wanted.time.filter(|_| self.counts.time > 1).map(|time| time - 1);
        let is_wanted = |&page: &usize| {
            let at = self.positions[page];
            channel.is_none_or(|channel| at.is_some_and(|at| at.channel == channel))
                && time.is_none_or(|time| at.is_some_and(|at| at.time == time))
        };
        let candidates: Vec<_> = (0..self.positions.len()).filter(is_wanted).collect();
        let number = if let Some(PageChoice::Number(number)) = wanted.page { number } else { 1 };
        check_count(self.noun, number, candidates.len())?;
        let apart_from_slice = |page: usize| self.positions[page].map(|at| (at.channel, at.time));
        let slices = candidates
            .iter()
            .filter(|&&page| apart_from_slice(page) == apart_from_slice(candidates[0]));
        let slices = Vec::from_iter(slices.copied());
        let is_stacked = wanted.page == Some(PageChoice::All);
        let used = match wanted.page {
            Some(PageChoice::All) => &slices,
            Some(PageChoice::Brightest) => &candidates,
            _ => &candidates[number - 1..number],
        };

        let mut within = wanted.clone();
        if channel.is_some() {
            within.channel = Channel::Grey;
        }
        let decode = |page| decode(page, &within);
        let mut page = if is_stacked { stacked(used, decode) } else { brightest(used, decode) }?;
        page.contents.slices = if self.noun == "page" { slices.len() } else { 1 };
        page.contents.pages = candidates.len();
        page.contents.times = self.counts.time;
        if has_channels {
            page.contents.channels.extend(channels);
        }
        page.remarks.splice(0..0, self.remark(used, is_stacked));
        if (wanted.page.is_none() || is_stacked) && candidates.len() > used.len() {
            page.warnings.push(self.warning(is_stacked, channel.is_some(), time.is_some()));
        }
        Ok(page)
    }

    /// Says which pages were used, as in "slice 1 of 5, channel 2 of 2".
    fn remark(&self, used: &[usize], is_stacked: bool) -> Option<String> {
        let phrase = |noun: &str, count: usize, indices: Vec<usize>| {
            let is_one = indices.iter().all(|&index| index == indices[0]);
            let name =
                self.names.get(indices[0]).filter(|name| noun == "channel" && !name.is_empty());
            let name = name.map(|name| format!(" ({})", excerpt(name))).unwrap_or_default();
            (count > 1).then(|| match is_one {
                true => format!("{noun} {} of {count}{name}", indices[0] + 1),
                false if is_stacked => format!("a stack of {count} {noun}s"),
                false => format!("brightest of {count} {noun}s"),
            })
        };
        let positions: Option<Vec<_>> = used.iter().map(|&page| self.positions[page]).collect();
        let Some(positions) = positions else {
            return phrase(self.noun, self.positions.len(), used.to_vec());
        };
        let along = |noun, axis: fn(&StackIndex) -> usize| {
            phrase(noun, axis(&self.counts), positions.iter().map(axis).collect())
        };
        let phrases = [
            along("slice", |axes| axes.slice),
            along("channel", |axes| axes.channel),
            along("time", |axes| axes.time),
        ];
        Some(phrases.into_iter().flatten().collect::<Vec<_>>().join(", "))
    }

    /// The warning that only the first page is used. Each flag says that the user has settled that
    /// axis.
    fn warning(&self, has_slices: bool, has_channel: bool, has_time: bool) -> String {
        let StackIndex { channel, slice, time } = self.counts;
        let pages = self.positions.len();
        let open = [
            (slice > 1 && !has_slices, slice, "slice", "page"),
            (channel > 1 && !has_channel, channel, "channel", "channel"),
            (time > 1 && !has_time, time, "time", "time"),
            (pages > self.counts.product() && !has_channel && !has_time, pages, self.noun, "page"),
        ];
        let open = open.into_iter().filter(|(is_open, ..)| *is_open);
        let (counts, mut options): (Vec<_>, Vec<_>) =
            open.map(|(_, count, noun, option)| (format!("{count} {noun}s"), option)).unzip();
        options.dedup();
        let all = if options.contains(&"page") && self.noun == "page" {
            ", or take the brightest of all with page = \"max\""
        } else {
            ""
        };
        let counts = counts.join(" and ");
        let options = options.join(" and ");
        format!("it has {counts}, and only the first is used; choose with {options}{all}")
    }
}

fn stacked(
    pages: &[usize],
    mut decode: impl FnMut(usize) -> Result<Page, String>,
) -> Result<Page, String> {
    let page = decode(pages[0])?;
    if page.plane.values.len().saturating_mul(pages.len()) > MAX_STACKED {
        return Err(
            "its slices together pass the limit of 2²⁸ pixels; crop it or scale it down".to_owned()
        );
    }
    let slice = |&number: &usize| match decode(number)?.plane {
        plane if (plane.width, plane.height) == (page.plane.width, page.plane.height) => Ok(plane),
        _ => {
            Err("its pages differ in size, so they make no stack; choose one with page".to_owned())
        }
    };
    let plane = Plane::stacked(pages.iter().map(slice).collect::<Result<_, _>>()?);
    Ok(Page { plane, ..page })
}

fn brightest(
    pages: &[usize],
    mut decode: impl FnMut(usize) -> Result<Page, String>,
) -> Result<Page, String> {
    let mut page = decode(pages[0])?;
    if page.plane.values.len().saturating_mul(pages.len()) > MAX_PROJECTED {
        return Err("its pages together pass the limit of 2³¹ pixels; choose one page".to_owned());
    }
    for &other in &pages[1..] {
        let Page { plane, .. } = decode(other)?;
        if (plane.width, plane.height) != (page.plane.width, page.plane.height) {
            return Err(
                "its pages differ in size, so they have no brightest; choose one".to_owned()
            );
        }
        page.plane = page.plane.zip(&plane, if page.is_negative { f64::min } else { f64::max });
    }
    Ok(page)
}
