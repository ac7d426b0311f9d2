//! Saves the chart as a picture, by painting what the page shows of it onto a canvas.

use leptos::{prelude::*, web_sys::Element};
use wasm_bindgen::{JsCast, JsValue};
use web_sys::{
    CanvasRenderingContext2d, CssStyleDeclaration, DomMatrix, DomRect, HtmlCanvasElement, HtmlElement, Node, Path2d,
};

/// Pixels of the picture for one of the page, and those of the page around the chart.
const SHARPNESS: f64 = 2.0;
const MARGIN: f64 = 16.0;
const LEFT_OUT: &str = "button, input, select, form, label, .cross, .in-hand-bar, .unseen, [hidden]";

type Painted<T = ()> = Result<T, JsValue>;

pub fn save(file_name: &str) -> Painted {
    let charts = document().query_selector(".charts")?.ok_or(JsValue::NULL)?;
    let area = charts.get_bounding_client_rect();
    let canvas: HtmlCanvasElement = document().create_element("canvas")?.unchecked_into();
    let [width, height] = [area.width(), area.height()].map(|length| (length + 2.0 * MARGIN) * SHARPNESS);
    canvas.set_width(width as u32);
    canvas.set_height(height as u32);
    let brush: CanvasRenderingContext2d = canvas.get_context("2d")?.ok_or(JsValue::NULL)?.unchecked_into();
    brush.set_fill_style_str(&Style::of(&charts.closest(".card")?.ok_or(JsValue::NULL)?)?.get("background-color"));
    brush.fill_rect(0.0, 0.0, width, height);
    brush.scale(SHARPNESS, SHARPNESS)?;
    brush.translate(MARGIN - area.left(), MARGIN - area.top())?;
    brush.set_text_baseline("middle");
    paint(&brush, &charts)?;

    let link: HtmlElement = document().create_element("a")?.unchecked_into();
    link.set_attribute("href", &canvas.to_data_url()?)?;
    link.set_attribute("download", file_name)?;
    link.click();
    Ok(())
}

struct Style(CssStyleDeclaration);

impl Style {
    fn of(element: &Element) -> Painted<Self> {
        Ok(Self(window().get_computed_style(element)?.ok_or(JsValue::NULL)?))
    }

    fn get(&self, name: &str) -> String {
        self.0.get_property_value(name).unwrap_or_default()
    }

    fn number(&self, name: &str) -> f64 {
        js_sys::parse_float(&self.get(name))
    }
}

fn paint(brush: &CanvasRenderingContext2d, element: &Element) -> Painted {
    let (style, area) = (Style::of(element)?, element.get_bounding_client_rect());
    if element.matches(LEFT_OUT)? || style.get("display") == "none" {
        return Ok(());
    } else if element.tag_name() == "svg" {
        return paint_paths(brush, element, &area);
    }
    brush.set_fill_style_str(&style.get("background-color"));
    brush.fill_rect(area.left(), area.top(), area.width(), area.height());
    for (side, to) in [("top", (area.right(), area.top())), ("left", (area.left(), area.bottom()))] {
        let line = style.get(&format!("border-{side}-style"));
        if line != "none" {
            brush.begin_path();
            brush.move_to(area.left(), area.top());
            brush.line_to(to.0, to.1);
            set_pen(brush, &style.get(&format!("border-{side}-color")), 1.0, line != "solid")?;
            brush.stroke();
        }
    }
    for child in std::iter::successors(element.first_child(), Node::next_sibling) {
        match child.dyn_ref::<Element>() {
            Some(element) => paint(brush, element)?,
            None if child.node_type() == Node::TEXT_NODE => paint_text(brush, &child, &style)?,
            None => {}
        }
    }
    Ok(())
}

fn set_pen(brush: &CanvasRenderingContext2d, colour: &str, width: f64, is_dashed: bool) -> Painted {
    brush.set_stroke_style_str(colour);
    brush.set_line_width(width);
    brush.set_line_dash(&is_dashed.then(|| JsValue::from(3)).into_iter().collect::<js_sys::Array>())
}

fn paint_text(brush: &CanvasRenderingContext2d, text: &Node, style: &Style) -> Painted {
    let range = document().create_range()?;
    range.select_node(text)?;
    let area = range.get_bounding_client_rect();
    brush.set_font(&["font-weight", "font-size", "font-family"].map(|name| style.get(name)).join(" "));
    brush.set_fill_style_str(&style.get("color"));
    let words = text.text_content().unwrap_or_default();
    brush.fill_text_with_max_width(&words, area.left(), area.top() + area.height() / 2.0, area.width())
}

fn paint_paths(brush: &CanvasRenderingContext2d, svg: &Element, area: &DomRect) -> Painted {
    let view_box: Vec<_> =
        svg.get_attribute("viewBox").unwrap_or_default().split(' ').map(js_sys::parse_float).collect();
    let [_, _, width, height] = view_box[..] else { return Ok(()) };
    // The paths are stretched and not the brush, so that lines keep their width.
    let stretch = DomMatrix::new_with_array64(&mut [
        area.width() / width,
        0.0,
        0.0,
        area.height() / height,
        area.left(),
        area.top(),
    ])?;
    brush.save();
    brush.begin_path();
    brush.rect(area.left(), area.top(), area.width(), area.height());
    brush.clip();
    for element in std::iter::successors(svg.first_element_child(), Element::next_element_sibling) {
        let (style, path) = (Style::of(&element)?, Path2d::new()?);
        path.add_path_with_transformation(
            &Path2d::new_with_path_string(&element.get_attribute("d").unwrap_or_default())?,
            stretch.unchecked_ref(),
        );
        if style.get("fill") != "none" {
            brush.set_global_alpha(style.number("fill-opacity"));
            brush.set_fill_style_str(&style.get("fill"));
            brush.fill_with_path_2d(&path);
            brush.set_global_alpha(1.0);
        }
        if style.get("stroke") != "none" {
            set_pen(
                brush,
                &style.get("stroke"),
                style.number("stroke-width"),
                style.get("stroke-dasharray") != "none",
            )?;
            brush.stroke_with_path(&path);
        }
    }
    brush.restore();
    Ok(())
}
