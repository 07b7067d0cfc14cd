//! The server's process, and the messages to and from it.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use serde_json::{Value, json};

use crate::tickbound;

/// Turns a hang into a failure. No test depends on how long anything takes.
const WATCHDOG: Duration = Duration::from_secs(120);

/// How a conversation starts.
#[derive(Default)]
pub struct Setup<'a> {
    /// The client's capabilities. That for `tickbound/status` is added to them.
    pub capabilities: Value,
    pub options: Value,
    pub process_id: Option<u32>,
    /// A fault for a debug build to plant, such as `panic:walk` or `stall:walk`.
    pub fault: Option<&'a str>,
    /// Leaves the server's requests unanswered.
    pub mute: bool,
}

pub struct Client {
    child: Child,
    input: Option<ChildStdin>,
    output: Receiver<Value>,
    /// What the server has sent and the test has not yet taken, oldest first.
    unread: Vec<Value>,
    last_id: u64,
    mute: bool,
    /// The server's capabilities.
    pub capabilities: Value,
    /// The answer to `workspace/configuration`.
    pub configuration: Value,
}

impl Client {
    pub fn start() -> Self {
        Self::with(Setup::default())
    }

    /// Starts a server and initialises it.
    pub fn with(mut setup: Setup) -> Self {
        let mut client = Self::spawn(&setup);
        setup.capabilities["experimental"]["tickboundStatus"] = true.into();
        let params = json!({
            "processId": setup.process_id,
            "capabilities": setup.capabilities,
            "initializationOptions": setup.options,
        });
        client.capabilities = client.request("initialize", params)["capabilities"].take();
        client.notify("initialized", json!({}));
        client
    }

    /// Starts a server and tells it nothing.
    pub fn spawn(setup: &Setup) -> Self {
        let mut command = tickbound();
        command.args(["lsp", "--stdio"]);
        command.envs(setup.fault.map(|fault| ("TICKBOUND_FAULT", fault)));
        Self::over(command, setup)
    }

    /// Talks to whatever server a command starts.
    pub fn over(mut command: Command, setup: &Setup) -> Self {
        command.env("TICKBOUND_LOG", "error").env("RUST_BACKTRACE", "0");
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut stdout = BufReader::new(child.stdout.take().unwrap());
        let (sender, output) = mpsc::channel();
        std::thread::spawn(move || {
            std::iter::from_fn(|| read_message(&mut stdout)).try_for_each(|it| sender.send(it))
        });
        Self {
            input: child.stdin.take(),
            child,
            output,
            unread: Vec::new(),
            last_id: 0,
            mute: setup.mute,
            capabilities: Value::Null,
            configuration: Value::Null,
        }
    }

    pub fn write(&mut self, text: &str) {
        self.input.as_mut().expect("the input is open").write_all(text.as_bytes()).unwrap();
    }

    fn post(&mut self, mut message: Value, params: Value) {
        message["jsonrpc"] = "2.0".into();
        if !params.is_null() {
            message["params"] = params;
        }
        self.write(&frame(&message.to_string()));
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.post(json!({"method": method}), params);
    }

    /// Sends a request, and returns its id without waiting.
    pub fn send(&mut self, method: &str, params: Value) -> u64 {
        self.last_id += 1;
        self.post(json!({"id": self.last_id, "method": method}), params);
        self.last_id
    }

    /// Waits for the result or the error of a request.
    pub fn reply(&mut self, id: u64) -> Result<Value, Value> {
        let mut reply = self.take(|it| it["id"] == id && it.get("method").is_none());
        match reply.get("error") {
            Some(error) => Err(error.clone()),
            None => Ok(reply["result"].take()),
        }
    }

    pub fn try_request(&mut self, method: &str, params: Value) -> Result<Value, Value> {
        let id = self.send(method, params);
        self.reply(id)
    }

    /// The result of a request that must succeed.
    #[track_caller]
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        self.try_request(method, params).expect(method)
    }

    /// Waits for a notification or a request of the server, and returns its parameters.
    pub fn wait_for(&mut self, method: &str) -> Value {
        self.take(|it| it["method"] == method)["params"].take()
    }

    /// Waits for the first unread message that matches.
    pub fn take(&mut self, matches: impl Fn(&Value) -> bool) -> Value {
        if let Some(index) = self.unread.iter().position(&matches) {
            return self.unread.remove(index);
        }
        loop {
            let Some(message) = self.receive() else { panic!("the server has ended") };
            if matches(&message) {
                return message;
            }
            self.unread.push(message);
        }
    }

    /// The parameters of the unread messages of one method that have arrived.
    pub fn drain(&mut self, method: &str) -> Vec<Value> {
        let messages = self.unread.extract_if(.., |it| it["method"] == method);
        messages.map(|mut message| message["params"].take()).collect()
    }

    /// Waits until the server has dealt with all that it was sent, and has nothing left to analyse.
    /// Returns the last status, if there is a new one.
    pub fn settle(&mut self) -> Option<Value> {
        self.try_request("$/noSuchRequest", Value::Null).unwrap_err();
        let mut status = self.drain("tickbound/status").pop()?;
        while status["state"] == "analysing" {
            status = self.wait_for("tickbound/status");
        }
        Some(status)
    }

    pub fn configure(&mut self, settings: Value) {
        let params = json!({"settings": {"tickbound": settings}});
        self.notify("workspace/didChangeConfiguration", params);
    }

    pub fn kill(&mut self) {
        drop(self.child.kill());
    }

    pub fn close_input(&mut self) {
        self.input = None;
    }

    /// Waits for the process to end, and returns its exit status.
    pub fn exit_status(&mut self) -> Option<i32> {
        self.mute = true;
        while let Some(message) = self.receive() {
            self.unread.push(message);
        }
        self.child.wait().unwrap().code()
    }

    /// A figure of the process in megabytes, such as `VmRSS` or `VmHWM`. Only Linux has them.
    pub fn memory(&self, figure: &str) -> Option<f64> {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.child.id())).ok()?;
        let line = status.lines().find(|line| line.starts_with(figure))?;
        Some(line.split_whitespace().nth(1)?.parse::<f64>().ok()? * 1024.0 / 1e6)
    }

    fn receive(&mut self) -> Option<Value> {
        let message = match self.output.recv_timeout(WATCHDOG) {
            Ok(message) => message,
            Err(RecvTimeoutError::Disconnected) => return None,
            Err(RecvTimeoutError::Timeout) => panic!("the server is silent: {:#?}", self.unread),
        };
        if let (Some(id), Some(method), false) =
            (message.get("id"), message.get("method"), self.mute)
        {
            let asked = method == "workspace/configuration";
            let result = if asked { json!([self.configuration]) } else { Value::Null };
            self.post(json!({"id": id, "result": result}), Value::Null);
        }
        Some(message)
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        self.kill();
        drop(self.child.wait());
    }
}

/// A message with its header.
pub fn frame(body: &str) -> String {
    format!("Content-Length: {}\r\n\r\n{body}", body.len())
}

/// Panics at anything but a message, so every test checks that logs stay off standard output.
fn read_message(stdout: &mut BufReader<impl Read>) -> Option<Value> {
    let mut header = String::new();
    while !header.ends_with("\r\n\r\n") {
        stdout.read_line(&mut header).ok().filter(|&read| read > 0)?;
    }
    let length = header.trim_end().strip_prefix("Content-Length: ").expect(&header);
    let mut body = vec![0; length.parse().unwrap()];
    stdout.read_exact(&mut body).ok()?;
    Some(serde_json::from_slice(&body).unwrap())
}
