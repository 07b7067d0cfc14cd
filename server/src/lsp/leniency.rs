//! Takes what real clients send.
//!
//! The protocol's types refuse a whole message for one value that they do not know, even in a field
//! that the server never reads. So such fields are left out before the types see the message.

use serde_json::{Map, Value, json};

use super::uris;

/// Makes a request or a notification fit for the protocol's types.
pub(super) fn adapt(message: &mut Map<String, Value>) {
    let mut params = message.remove("params").unwrap_or_default();
    match message.get("method").and_then(Value::as_str) {
        Some("initialize") if params.is_object() => params = essentials_of_initialize(&params),
        Some("initialized") => params = json!({}),
        Some("shutdown") => params = Value::Null,
        // These come from all of the editor's servers.
        Some("textDocument/codeAction") => {
            if let Some(Value::Object(context)) = params.get_mut("context") {
                context.insert("diagnostics".to_owned(), json!([]));
            }
        }
        _ => {}
    }
    if let Some(Value::String(uri)) = params.pointer_mut("/textDocument/uri") {
        uris::wrap(uri);
    }
    if !params.is_null() {
        message.insert("params".to_owned(), params);
    }
}

/// The capabilities pass as `experimental`, the one field that takes any JSON.
fn essentials_of_initialize(params: &Value) -> Value {
    json!({
        "processId": params["processId"].as_u64().and_then(|id| u32::try_from(id).ok()),
        "initializationOptions": params["initializationOptions"],
        "capabilities": {"experimental": params["capabilities"]},
    })
}
