// A simulation's report as a web page.

import type { Report } from "./protocol";

/** Both parts quote the user's program. As an image and as escaped text, neither can be markup. */
export function page({ text, svg }: Report): string {
  const plot = `data:image/svg+xml;base64,${Buffer.from(svg).toString("base64")}`;
  return `<!DOCTYPE html>
<html lang="en">
  <head>
    <meta charset="utf-8">
    <meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
    <style>
      img { display: block; max-width: 100%; margin: 1em 0; border-radius: 4px; }
      pre { font-family: var(--vscode-editor-font-family); overflow-x: auto; }
    </style>
  </head>
  <body>
    <img src="${plot}" alt="A plot of the measured cost and the bound">
    <pre>${text.replace(/[&<>]/g, (sign) => `&#${sign.charCodeAt(0)};`)}</pre>
  </body>
</html>`;
}
