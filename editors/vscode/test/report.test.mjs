// `cargo anosy report`, which is tested here because the browser is.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { appendFileSync, cpSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";

import { binary, openBrowser, repository } from "./editor.mjs";

const MARKUP = "</svg></pre><img src=x onerror=alert(1)><script>alert(2)</script>";

const SOURCE = `
/// ${MARKUP} &amp; **half
#[derive(Secret)]
#[anosy(policy(size >= 10, belief(age) <= 1 / 4))]
pub struct Person {
    #[anosy(one_of = ["${MARKUP}", "b\`"])]
    job: &'static str,
    #[anosy(range = 0..100)]
    age: u8,
}

pub fn label(person: &Protected<Person>, token: &Token) {
    downgrade!(person, |p| if p.age < 50 { "${MARKUP}" } else { "old" });
    downgrade!(person, |p| p.age.to_string().len());
    token.expose_secret();
}

mod missing;
`;

test("the report loads nothing, keeps text as text, and has all its parts", async (t) => {
  const project = mkdtempSync(join(tmpdir(), "anosy-<b>-"));
  cpSync(join(repository, "tests/editors/project"), project, { recursive: true });
  appendFileSync(join(project, "src/lib.rs"), SOURCE);
  execFileSync(binary, ["report", "--quiet", "--html", "report.html"], { cwd: project });
  const browser = await openBrowser();
  t.after(async () => {
    await browser.close();
    rmSync(project, { recursive: true, force: true });
  });

  const page = await browser.newPage({ viewport: { width: 800, height: 600 } });
  const [address, events] = [pathToFileURL(join(project, "report.html")).href, []];
  for (const name of ["request", "dialog", "console"]) page.on(name, (event) => events.push(event.url?.() ?? name));
  await page.goto(address);
  assert.deepEqual(events, [address]);
  assert.equal(await page.locator("script, img, b, link, iframe, [src], [href]:not([href^='#'])").count(), 0);
  assert.equal(await page.locator("html").evaluate((html) => html.scrollWidth - html.clientWidth), 0);

  const text = await page.locator("body").innerText();
  for (const part of [
    `${MARKUP} &amp;`,
    "An observer must be left with more than 100 possible values.",
    "An observer's best guess of age may be right with a chance of at most 25.0%.",
    "never answered",
    "and the policy refuses the next",
    "expose_secret releases a secret with no bound",
    "module missing",
    "a question, which is unsupported",
  ]) {
    assert.ok(text.includes(part), `${part} is not in:\n${text}`);
  }
  // One for each site with a verdict, and the last has only one field.
  assert.equal(await page.locator("article svg").count(), 4);
  assert.ok((await page.locator("article svg").last().textContent()).includes(MARKUP));
});
