//! The comparison as bars, one panel for each workload's first figure.

use std::fmt::Write;

use crate::{Measured, round, workloads};

const WIDTH: f64 = 720.0;
const LABELS: f64 = 120.0;
const LONGEST_BAR: f64 = 490.0;

pub fn draw(results: &[Measured]) -> String {
    let (mut shapes, mut y) = (String::new(), 6.0);
    for workload in workloads::ALL {
        let rows: Vec<_> = results.iter().filter(|result| result.workload == workload.name).collect();
        let Some((unit, _)) = rows.first().map(|row| row.figures[0]) else { continue };
        let better = if unit.starts_with("deliveries") { "more" } else { "less" };
        y += 28.0;
        let _ = writeln!(
            shapes,
            r#"<text x="20" y="{y}"><tspan font-weight="bold">{}</tspan>: {unit} ({better} is better)</text>"#,
            workload.name
        );
        let most = rows.iter().map(|row| row.figures[0].1).fold(0.0, f64::max);
        for row in rows {
            y += 21.0;
            let (value, fill) = (row.figures[0].1, if row.server.is_ours() { "#2457d6" } else { "#a9b1bd" });
            let width = (value / most * LONGEST_BAR).max(1.0);
            let _ = writeln!(
                shapes,
                r#"<text x="20" y="{y}">{}</text><rect x="{LABELS}" y="{}" width="{width:.1}" height="15" fill="{fill}"/><text x="{:.1}" y="{y}">{}</text>"#,
                row.server.name(),
                y - 12.0,
                LABELS + width + 8.0,
                round(value),
            );
        }
        y += 6.0;
    }
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{}\" font-family=\"sans-serif\" font-size=\"13\" fill=\"#1b2028\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{shapes}</svg>\n",
        y + 14.0
    )
}
