import { parseXML } from "@aws-sdk/xml-builder";
import { WeightliftError } from "../../model/index.ts";
import { TransientError } from "../../net/index.ts";

/**
 * Gives the content of a reply's root element. A reply that was cut off is retried, so that it is never taken for a
 * short listing.
 */
export function readXml(body: Buffer, root: string, host: string): unknown {
  const text = body.toString().replace(/^\ufeff/, "");
  if (text.length > 200 && !text.includes(`<${root}`) && !text.includes("<Error")) {
    throw new WeightliftError("UNAVAILABLE", `${host} answered with something other than a list of objects.`, {
      hint: "Check that the endpoint is the store's API, and not its web console.",
    });
  }
  try {
    const content: unknown = parseXML(text)[root];
    if (content !== undefined) return content;
  } catch {
    // A reply that does not parse is reported below as incomplete.
  }
  throw new TransientError(`${host} sent an incomplete listing`);
}

/** Gives every child of an element that has this name. */
export function xmlChildren(element: unknown, name: string): unknown[] {
  const found = typeof element === "object" ? (element as Record<string, unknown> | null)?.[name] : undefined;
  return found === undefined ? [] : [found].flat();
}

/** Gives the text of the first child with this name, or "". */
export function xmlText(element: unknown, name: string): string {
  const [child] = xmlChildren(element, name);
  const [text] = typeof child === "string" ? [child] : xmlChildren(child, "#text");
  return typeof text === "string" ? text : "";
}

/** Reads one field of an error reply. It uses no parser, because the reply may have been cut short. */
export function xmlErrorField(body: string, name: string): string {
  return new RegExp(`<${name}>([^<]*)</`).exec(body)?.[1]?.trim() ?? "";
}
