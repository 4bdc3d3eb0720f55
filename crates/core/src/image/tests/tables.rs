//! Tables of every shape, however they were saved.

use super::*;

#[test]
fn a_table_reads_the_same_however_it_was_saved() {
    let utf16: Vec<_> = "\u{feff}0.25\t0.5\t1.125\r\n0\t0.75\t1\r\n"
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for bytes in [
        b"0.25,0.5,1.125\n0,0.75,1".as_slice(),
        b"\xef\xbb\xbf0,25;0,5;1,125\r\n0;0,75;1\r\n;;\r\n",
        b"sep=;\n0,25;0,5;1,125\n0;0,75;1",
        b"\"0,25\",\"0,5\",\"1,125\"\r0,\"0,75\",1\r",
        b"  2.5e-01  5.0E-01 1.125\n0 0.75 1\n",
        b"0.25, 0.5, 1.125,\n\n0, 0.75, 1,\n",
        b"Dichte in \xb5m, Tag 3\n\nX0,X1,X2\n0.25,0.5,1.125\n0,0.75,1\nend of table",
        b",0,1,2\n0,0.25,0.5,1.125\n1,0,0.75,1",
        b"\"\",\"V1\",\"V2\",\"V3\"\n\"1\",0.25,0.5,1.125\n\"2\",0,0.75,1",
        b",,,\n,0.25,0.5,1.125\n,0,0.75,1",
        b"\"V1\" \"V2\" \"V3\"\n\"1\" 0.25 0.5 1.125\n\"2\" 0 0.75 1",
        b",1,2,3\n1,0.25,0.5,1.125\n2,0,0.75,1",
        b"row,c1,c2,c3\n7,0.25,0.5,1.125\n8,FALSE,0.75,TRUE",
        &utf16,
    ] {
        let expected = Plane {
            width: 3,
            height: 2,
            slices: 1,
            values: vec![0.25, 0.5, 1.125, 0.0, 0.75, 1.0],
        };
        let plane = image(bytes).map(|image| image.plane().clone());
        assert_eq!(plane, Ok(expected), "{}", bytes.escape_ascii());
    }
}

#[test]
fn marks_between_thousands_are_told_from_decimal_ones() {
    for text in [
        "9.000;1.200,5\n3;4",
        "\"9,000\",\"1,200.5\"\n3,4",
        "9\u{a0}000;1\u{a0}200,5;seen\n3;4;seen",
    ] {
        assert_eq!(image(text).unwrap().plane().values, [9000.0, 1200.5, 3.0, 4.0], "{text}");
    }
}

#[test]
fn a_bad_file_is_refused_with_its_cause() {
    let mut huge = Vec::new();
    drop(::png::Encoder::new(&mut huge, 60_000, 60_000).write_header());
    for (bytes, cause) in [
        (b"1,2\n\n3,x".as_slice(), "line 3, column 2: \"x\" is not a number"),
        (b"1,2,3\n4,5", "line 2 has 2 cells, but line 1 has 3"),
        (b"NaN,NaN\nNaN,NaN", "every value in it is NaN"),
        (b"1,inf\n3,4", "line 1, column 2"),
        (
            b"Day;rep 1;rep 2;rep 3\n1;5;6;7\n2;6;7;8",
            "table of measurements, with the columns Day, rep 1",
        ),
        (b"t,r\n1,5\n2,6", "table of measurements"),
        (b"x,y\n0,0\n90,80\n85,5\n5,70\n50,99\n40,1", "not in order along an outline"),
        (b"x,y,c\n0,0,1\n1,0,1\n0,1,1\n1,1,1\n1,1,2", "several rows for x = 1, y = 1"),
        (b"{\"shapes\": []}", "JSON, but not GeoJSON"),
        (&npy("|O", [].into_iter()), "Python objects"),
        (&npy("<f8", [0; 80].into_iter()), "fewer numbers than its shape says"),
        (b"\x01\x02\x03", "it is not TIFF, PNG"),
        (b",2,3\n4,5,6\n7,8,9", "line 1, column 1: the cell is empty"),
        (b"1,250;2\n3;4", "ambiguous"),
        (b"a,b,c\n1,2,\n3,4,", "column 3 has a heading"),
        (b"0,5;0.25\n1;2", "line 1, column 2"),
        (b"x,y,c\n0,0,1\n1,0,1", "do not lie on an even lattice"),
        (b"GIF89a\0\0", "it is a GIF"),
        (b"", "empty"),
        (&png(8, 8, &[7; 64])[..50], "damaged"),
        (&huge, "60000 × 60000 pixels pass the limit"),
    ] {
        let error = image(bytes).unwrap_err();
        assert!(error.starts_with("cannot use test") && error.contains(cause), "{error}");
    }
}

#[test]
fn a_row_a_point_gives_a_field_with_y_upward() {
    for text in [
        "x,y,ecm\n0,0,0.1\n10,0,0.2\n0,10,0.3\n10,10,0.4",
        "Gel\nID;Y [µm];X [µm];v\n7;10;10;0,4\n8;0;10;0,2\n9;10;0;0,3\n10;0;0;0,1",
        "\"x\" \"y\" \"oxygen\" \"matrix\"\n\"1\" 0 0 9 0.1\n\"2\" 1 0 9 0.2\n\"3\" 0 1 9 0.3\n\"4\" 1 1 9 0.4",
        "X,Y,Value\n0,0,0.3\n1,0,0.4\n0,1,0.1\n1,1,0.2",
    ] {
        assert_eq!(image(text).unwrap().plane().values, [0.3, 0.4, 0.1, 0.2], "{text}");
    }
    let slices =
        b"x,y,z,a,b\n0,0,0,1,2\n1,0,0,1,2\n0,1,0,1,2\n1,1,0,1,2\n0,0,5,3,4\n1,0,5,3,4\n0,1,5,3,4";
    read(Role::Matrix, slices, "")
        .warns("it has 2 slices")
        .warns("of its columns (a, b), a is used");
    let chosen = read(Role::Matrix, slices, "page = 2, channel = 'b', outside = 0.5").warns("");
    assert_eq!([chosen.at([2.0, 2.0]), chosen.at([6.0, 6.0])], [4.0, 0.5]);
}

#[test]
fn outlines_are_read_with_or_without_headings() {
    for (text, area, islands) in [
        ("30\t40\n70\t40\n70\t60\n30\t60", 8.0, 1),
        (" ,X,Y\n1,30,40\n2,70,40\n3,30,80", 8.0, 1),
        (
            "roi;x (px);y (px)\na;0;0\na;10;0\na;10;10\na;0;10\nb;30;0\nb;40;0\nb;40;10\nb;30;10",
            2.0,
            2,
        ),
    ] {
        read(Role::Tumour, text.as_bytes(), "width = 4")
            .has_area(area, islands)
            .says("outline")
            .warns("");
    }
    let in_the_box = read(Role::Tumour, b"x,y\n1,1\n5,1\n1,3", "").has_area(4.0, 1).warns("");
    assert!(in_the_box.at([4.0, 1.2]) > 0.0 && in_the_box.at([4.0, 2.8]) < 0.0);
    let ring = r#"[{"type": "Feature", "properties": null, "geometry": {"type": "Polygon", "coordinates":
        [[[0, 0], [40, 0], [40, 40], [0, 40], [0, 0]], [[10, 10], [30, 10], [30, 30], [10, 30], [10, 10]]]}}]"#;
    read(Role::Tumour, ring.as_bytes(), "width = 4").has_area(12.0, 1);
}
