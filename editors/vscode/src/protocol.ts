// What the server adds to the Language Server Protocol.

import {
  NotificationType,
  RequestType,
  type TextDocumentIdentifier,
  type WorkDoneProgressParams,
} from "vscode-languageclient";

/** The argument of the lens that opens a derivation. With no procedure, it means the whole file. */
export interface DerivationTarget {
  uri: string;
  procedure?: string;
}

/** The argument of the lens that simulates. */
export interface SimulationTarget {
  uri: string;
  procedure: string;
  /** The names of the procedure's inputs. */
  inputs: string[];
  /** The values of its `at` directive, such as `n=20, p=0.3`. */
  at?: string;
}

export interface Report {
  text: string;
  svg: string;
}

export interface Status {
  state: "analysing" | "done" | "failed";
  message?: string;
}

interface ExplainParams {
  textDocument: TextDocumentIdentifier;
  procedure?: string;
}

interface SimulateParams extends WorkDoneProgressParams {
  textDocument: TextDocumentIdentifier;
  procedure: string;
  /** Such as `x=0,n=100`. One input may be a sweep, `n=100..1000`. */
  inputs: string;
}

export const explain = new RequestType<ExplainParams, { text: string }, void>("tickbound/explain");
export const simulate = new RequestType<SimulateParams, Report, void>("tickbound/simulate");
export const status = new NotificationType<Status>("tickbound/status");
