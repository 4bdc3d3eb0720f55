//! The layouts and the cells that labs keep, and the remedies for what they leave in doubt.

use oncofront_core::table::{DateOrder, DecimalMark};

use super::tables::{readings, with_units};
use super::*;
use crate::study::fit::{Doubt, RemedyChange};

/// A unit of the model is 100 µm and 1 day.
fn scenario() -> Scenario {
    let mut scenario = with_units();
    scenario.set("units.time", "1 days").unwrap();
    scenario
}

fn naming(text: &str, values: &str) -> FitPlan {
    FitPlan { values: Some(values.to_owned()).filter(|it| !it.is_empty()), ..plan(text) }
}

fn read(plan: &FitPlan) -> Result<FitProblem, Doubt> {
    FitProblem::read(plan.clone(), scenario())
}

/// Each form is a table, and after a bar what its values are.
#[track_caller]
fn assert_all_give(forms: &[&str], expected: &str) {
    let differs = |form: &&str| {
        let (text, values) = form.split_once('|').unwrap_or((form, ""));
        let found = Table::decode("", text.as_bytes())
            .map_err(Doubt::new)
            .and_then(|_| read(&naming(text, values)));
        let found = found.map_or_else(|doubt| doubt.text, |problem| readings(&problem));
        (found != expected).then(|| format!("{form}\n→ {found}\n"))
    };
    let wrong: Vec<_> = forms.iter().filter_map(differs).collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn groups_are_told_apart_in_every_layout() {
    let forms = [
        "condition,Day,Radius (µm)\ncontrol,1,150\n,2,160\ndrug,1,140\n,2,145",
        "condition,Day,Radius (µm)\ncontrol,1,150\n,2,160\ndrug,1,140\ndrug,2,145",
        "condition,Day,Radius (µm)\ncontrol,1,150\nControl,2,160\ndrug,1,140\nDRUG ,2,145",
        "condition,Day,Radius (µm)\ncontrol,,\n,1,150\n,2,160\ndrug,,\n,1,140\n,2,145",
        "Day,condition,Radius (µm)\n1,control,150\n,drug,140\n2,control,160\n,drug,145",
        "control\nDay,Radius (µm)\n1,150\n2,160\n\ndrug\nDay,Radius (µm)\n1,140\n2,145",
        "Trial 7\n\ncontrol\nDay,Radius (µm)\n1,150\n2,160\ndrug\nRadius (µm),Day\n140,1\n145,2",
        "condition,Day,Radius (µm)\n,-,-\ncontrol,1,150\n,2,160\ndrug,1,140\n,2,145",
        "control\nDAY,RADIUS（ΜM）\n1,150\n2,160\n\ndrug\nDay,Radius (µm)\n1,140\n2,145",
        "Day,Radius (µm)\ncontrol\n1,150\n2,160\ndrug\n1,140\n2,145",
        "control,,,drug,\nDay,Radius (µm),,Day,Radius (µm)\n1,150,,1,140\n2,160,,2,145",
        "Day,control,drug\n1,150,140\n2,160,145|radius_um",
        "Radius (µm)\nDay,control,drug\n1,150,140\n2,160,145",
        "Day,control radius (µm),drug radius (mm)\n1,150,0.14\n2,160,0.145|radius",
        "condition,Day 1,Day 2\ncontrol,150,160\ndrug,140,145|radius_um",
        "condition,1,2\ncontrol,1.5,1.6\ndrug,1.4,1.45|radius",
        "condition,Radius 24 h (µm),Radius 48 h (µm)\ncontrol,150,160\ndrug,140,145",
        ",Hours,\ncondition,24,48\ncontrol,150,160\ndrug,140,145|radius_um",
        "control\nWell,D1,D2\nA1,150,160\n\ndrug\nWell,D1,D2\nB1,140,145|radius_um",
        "Day 1\ncondition,Radius (µm)\ncontrol,150\ndrug,140\nDay 2\ncondition,Radius (µm)\ncontrol,160\ndrug,145",
    ];
    assert_all_give(&forms, "control 1: 1.5; control 2: 1.6; drug 1: 1.4; drug 2: 1.45");
    let with_replicates = [
        "Day,control,,drug,\n1,150,151,140,141|radius_um",
        "Day,control 1,control 2,drug 1,drug 2\n1,150,151,140,141|radius_um",
        ",control,,drug,\nDay,Y1,Y2,Y1,Y2\n1,150,151,140,141|radius_um",
    ];
    assert_all_give(&with_replicates, "control 1: 1.5; control 1: 1.51; drug 1: 1.4; drug 1: 1.41");
}

#[test]
fn replicates_are_all_used_in_every_layout() {
    let forms = [
        "Days,Radius (µm),\n1,150,151\n2,160,161",
        "Days,Radius (µm),\n,Rep 1,Rep 2\n1,150,151\n2,160,161",
        "Days,Radius (µm),\n,1,2\n1,150,151\n2,160,161",
        "Day,A1,B2,Mean,SD\n1,150,151,150.5,0.7\n2,160,161,160.5,0.7|radius_um",
        "Day,1,2\n1,150,151\n2,160,161|radius_um",
        "Day,Mouse 7,Mouse 12\n1,150,151\n2,160,161|radius_um",
        "Mouse,1,2\n7,1.5,1.6\n12,1.51,1.61|radius",
        ",1,2\nA1,1.5,1.6\nA2,1.51,1.61|radius",
        "Group,Day 1,,Day 2,\nall,150,151,160,161|radius_um",
        "Day,1,2\nRadius (µm),150,160\nRadius (µm),151,161",
        "Day,Radius (µm)\n1,150\n,151\n2,160\n,161",
        "Operator,AB\nCells,5000\nWell,Day,Radius (µm)\nA1,1,150\nA2,1,151\nA1,2,160\nA2,2,161",
        "Plate,3,Passage,4\nDate,2024-01-05\nDay,Radius (µm)\n1,150\n1,151\n2,160\n2,161",
        "Vessel Name: plate 1\nMetric: Largest Object Radius (µm)\n\nDate Time\tElapsed\tD1\tD2\tD1 (Std Err Img)\n\
         01/03/2024 10:00:00\t24\t150\t151\t9\n02/03/2024 10:00:00\t48\t160\t161\t9",
    ];
    assert_all_give(&forms, "1: 1.5; 1: 1.51; 2: 1.6; 2: 1.61");
}

#[test]
fn times_and_units_are_read_from_any_word_or_cell() {
    let forms = [
        "Time,Radius (µm)\nDay 0,150\nDay 1.5,160",
        "Time,Radius\n0 h,150 µm\n1.5 d,0.16 mm",
        "Hours post seeding,Mean spheroid diameter [μm]\n0,300\n36,320",
        "Time (h after 2 days of growth),radius_um_mean\n0,150\n36,160",
        "TimeHours,Radius (10² µm)\n0,1.5\n36,1.6",
        "Time,Radius (µm)\n0:00,150\n36:00:00,160",
        "Date,Radius (µm)\n2024-02-28 12:00,150\n2024-03-01,160",
        "Date,Time,Radius (µm)\n28/02/2024,08:00,150\n29/02/2024,20:00,160",
        "Time,Time unit,Radius,Radius unit\n0,h,150,µm\n1.5,d,0.16,mm",
        "t;radius\n0;1,500\n1,500;1,600",
        "ID,TIME,AMT,DV,EVID,MDV\n1,0,0,1.5,0,0\n1,1,10,0,1,1\n1,1.2,.,0,0,1\n1,1.5,.,1.6,0,0|radius",
        "ID,TIME,AMT,DV\n1,0,0,1.5\n1,1,10,0\n1,1.5,0,1.6|radius",
    ];
    assert_all_give(&forms, "0: 1.5; 1.5: 1.6");
}

#[test]
fn spreads_and_limits_are_read_in_every_form() {
    let spreads = [
        "Day,Radius (µm)\n1,100 ± 5\n2,200 ± 10",
        "Day,Radius\n1,100 +/- 5 µm\n2,200 µm ± 5%",
        "Day,Radius (µm),SD (%)\n1,100,5\n2,200,5",
        "Day,Radius (µm),CV %\n1,100,5\n2,200,5",
        "Day,Radius (µm),SD,SEM\n1,100,10,5\n2,200,20,10",
        "Day,Mean radius (µm),St. dev.,N\n1,100,10,4\n2,200,30,9",
        "Day,Radius (µm),,\n,Mean,SD,N\n1,100,10,4\n2,200,30,9",
        "Day,control,,\n,Mean,SD,N\n1,100,10,4\n2,200,30,9|radius_um",
        "Day,1,2\nRadius (µm),100,200\nSD,5,10",
    ];
    assert_all_give(&spreads, "1: 1 ± 0.05; 2: 2 ± 0.1");
    assert_all_give(
        &["t,radius,sd\n1,1,NA\n2,1.1,0.1\n3,3,0.3"],
        "1: 1 ± 0.1; 2: 1.1 ± 0.1; 3: 3 ± 0.3",
    );
    assert_all_give(&["t,radius,area,area SD,radius SD\n1,1,3,0.3,0.1"], "1: 1 ± 0.1; 1: 3 ± 0.3");
    let limits = ["t,radius\n1,<1.3\n2,1.4\n3,≥ 1.5", "t,radius,CENS\n1,1.3,1\n2,1.4,0\n3,1.5,-1"];
    assert_all_give(&limits, "1: Below 1.3; 2: 1.4; 3: Above 1.5");
}

#[test]
fn several_tables_are_one_whatever_their_units_and_can_be_told_apart() {
    let mut both = plan("Day,Radius (µm),Passage\n1,150,4\n2,160,4");
    let other = Table::decode("drug.csv", "Diameter (mm);Hours\n0,280;24\n0,290;48".as_bytes());
    both.add_table(other.unwrap().remove(0), Path::new(""));
    let pooled = read(&both).unwrap();
    assert_eq!(readings(&pooled), "1: 1.5; 2: 1.6; 1: 1.4; 2: 1.45");
    assert!(
        pooled.data.report.contains(&"Not used, though they hold numbers: Passage.".to_owned())
    );
    both.columns.push(("condition".to_owned(), "file".to_owned()));
    both.filters.push("Day >= 2".parse().unwrap());
    assert_eq!(readings(&read(&both).unwrap()), "data 2: 1.6; drug 2: 1.45");
}

#[test]
fn empty_labels_that_are_no_pattern_are_not_filled_in_but_named() {
    for text in [
        "condition,t,radius\ndrug,1,1\n,1,2\ndrug,2,1\n,2,2",
        "condition,t,radius\ndrug,1,1\ndrug,2,1\n,1,2\n,2,2",
    ] {
        let problem = read(&plan(text)).unwrap();
        assert_eq!(readings(&problem), "drug 1: 1; drug 2: 1; unnamed 1: 2; unnamed 2: 2");
        assert!(problem.data.warnings[0].text.contains("called unnamed"));
    }
}

#[test]
fn the_first_remedy_of_an_error_settles_it() {
    for (text, label, expected) in [
        ("Day,radius\n1,150\n2,250", "radius is in µm", "1: 1.5; 2: 2.5"),
        ("Day,R\n1,1.5", "R is the radius", "1: 1.5"),
        ("Day,A1,A2\n1,1.5,1.6", "Each value is the radius", "1: 1.5; 1: 1.6"),
        ("when,radius\n1,1.5", "when is the time", "1: 1.5"),
        ("Day,Hours,radius\n1,24,1.5", "Use Day", "1: 1.5"),
        ("t,radius\n1,\"1,500\"", "1,500 is 1.500", "1: 1.5"),
        ("Date,radius\n01/02/2024,1\n03/02/2024,2", "The day comes first", "0: 1; 2: 2"),
        ("t,radius\n1,1.5\n2,lost\n3,2", "Leave out such rows", "1: 1.5; 3: 2"),
        ("Day,radius\n-1,1\n1,1.5", "Leave out the earlier rows", "1: 1.5"),
        ("t,radius,sd\n1,1.5,0", "Ignore sd", "1: 1.5"),
        ("Day,radius\n1,1.5\n24,2", "Run until 24 days", "1: 1.5; 24: 2"),
    ] {
        let (mut plan, mut scenario) = (plan(text), scenario());
        let doubt = read(&plan).err().expect(text);
        assert_eq!(doubt.remedies[0].label, label, "{doubt}");
        for change in &doubt.remedies[0].changes {
            change.apply_to(&mut plan);
            if let RemedyChange::Set { key, value } = change {
                scenario.set(key, value).unwrap();
            }
        }
        assert_eq!(readings(&FitProblem::read(plan, scenario).unwrap()), expected);
    }
    let settled = FitPlan {
        decimal: Some(DecimalMark::Point),
        dates: Some(DateOrder::MonthFirst),
        time_zero: Some("2024-01-01".to_owned()),
        ..plan("Date,Radius (nm)\n01/02/2024,\"150,000\"")
    };
    assert_eq!(readings(&read(&settled).unwrap()), "1: 1.5");
}
