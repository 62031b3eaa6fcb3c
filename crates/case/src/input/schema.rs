//! The JSON Schema of a description of keys.

use serde_json::{Map, Value, json};

use super::Dimension;
use super::curve::FILE;
use super::spec::{Key, Kind, Quantity};

impl Kind {
    /// The JSON Schema of this kind, in its canonical spelling.
    pub fn schema(&self) -> Value {
        match self {
            Self::Quantity(Quantity { dimension, range, .. }) => {
                let [least, most] = if *dimension == Dimension::Angle { [0.0; 2] } else { *range };
                json!({"type": ["number", "string"], "minimum": least, "maximum": most, "pattern": "^\\s*[-+−]?[0-9.]"})
            }
            Self::Count(least, most) => {
                json!({"type": "integer", "minimum": least, "maximum": most})
            }
            Self::Choice(names) => json!({"enum": names}),
            Self::ChoiceOr(names, other) => json!({"anyOf": [{"enum": names}, other.schema()]}),
            Self::ValueOrCurve(value, curve) => json!({"anyOf": [value.schema(), curve.schema()]}),
            Self::OrStandard(actual, _) => actual.schema(),
            Self::Flag => json!({"type": "boolean"}),
            Self::Text => json!({"type": "string"}),
            Self::List(item, least, most) => {
                json!({"type": "array", "items": item.schema(), "minItems": least, "maxItems": most})
            }
            Self::Curve(_) => {
                let pair = json!({"type": "array", "items": {"type": ["number", "string"]}, "minItems": 2, "maxItems": 2});
                json!({"anyOf": [{"type": ["array", "string"], "items": pair, "minItems": 1}, FILE.schema()]})
            }
            Self::Object(keys) => {
                let property = |key: &Key| {
                    let mut schema = key.kind.schema();
                    schema["description"] = match key.kind {
                        Self::Quantity(Quantity { dimension, .. })
                            if dimension != Dimension::Number =>
                        {
                            format!("{} Units: {}.", key.meaning, dimension.units()).into()
                        }
                        _ => key.meaning.into(),
                    };
                    if let Some(default) = key.default_value() {
                        schema["default"] = default;
                    }
                    (key.name.to_owned(), schema)
                };
                let required: Vec<_> =
                    keys.iter().filter(|key| key.required).map(|key| key.name).collect();
                let properties: Map<_, _> = keys.iter().map(property).collect();
                json!({"type": "object", "properties": properties, "required": required, "additionalProperties": false})
            }
            Self::Map(item) => json!({"type": "object", "additionalProperties": item.schema()}),
            Self::Any => json!({}),
        }
    }
}
