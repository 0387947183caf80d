/** Makes XML elements, and prints them. */
import type { XmlElement } from "../xml.ts";

export function element(
  name: string,
  attributes: XmlElement["attributes"],
  content: string | XmlElement[] = [],
): XmlElement {
  const isText = typeof content === "string";
  return { name, attributes, text: isText ? content : "", children: isText ? [] : content };
}

export function structure(name: string, children: XmlElement[]): XmlElement {
  return element(name, { type: "Structure" }, children);
}

export function vector(name: string, children: XmlElement[]): XmlElement {
  return element(name, { type: "Vector", allowHeterogeneousChildren: "1" }, children);
}

export function text(name: string, value: string): XmlElement {
  return element(name, { type: "String" }, value);
}

/** JavaScript prints a number with the digits that give it back exactly. */
export function number(name: string, type: "Float" | "Integer", value: number): XmlElement {
  return element(name, { type }, String(value));
}

export function printed({ name, attributes, children, text }: XmlElement, indent = ""): string {
  const tag = Object.entries(attributes)
    .reduce((tag, [key, value]) => `${tag} ${key}="${escaped(value!)}"`, name);
  const content = children.length > 0
    ? `\n${children.map((child) => printed(child, `${indent}  `)).join("")}${indent}`
    : attributes.type === "String" && text
    ? `<![CDATA[${text.replaceAll("]]>", "]]]]><![CDATA[>")}]]>`
    : escaped(text);
  return content ? `${indent}<${tag}>${content}</${name}>\n` : `${indent}<${tag}/>\n`;
}

function escaped(text: string): string {
  return text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
}
