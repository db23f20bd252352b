// Opens the three.js example at an address in headless Chromium, and photographs it into a folder.
// Each shot is a name and the script to run before it. Prints what was logged, and each shot's level and draw calls.
const { chromium } = require("playwright-core");

const [program, address, folder, size, shots] = process.argv.slice(2);
const QUIET = ["--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update"];

async function main() {
  const args = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", ...QUIET];
  const browser = await chromium.launch({ executablePath: program, args });
  const report = { errors: [], shots: {} };
  try {
    const page = await browser.newPage({ viewport: { width: Number(size), height: Number(size) } });
    page.on("console", (message) => message.type() === "error" && report.errors.push(message.text()));
    page.on("pageerror", (error) => report.errors.push(error.message));
    await page.goto(`${address}?still`);
    await page.waitForFunction("window.example || !document.body.innerText.includes('Loading')", null, { timeout: 120000 });
    for (const [name, script] of Object.entries(JSON.parse(shots))) {
      const { picture, ...facts } = await page.evaluate(`(() => {
        const { draw, camera, controls, renderer, trees, sun, wind } = window.example;
        ${script};
        const picture = renderer.domElement.toDataURL();
        return { picture, level: trees[0].getCurrentLevel(), calls: renderer.info.render.calls };
      })()`);
      require("fs").writeFileSync(`${folder}/${name}.png`, picture.split(",")[1], "base64");
      report.shots[name] = facts;
    }
  } finally {
    await browser.close();
    console.log(JSON.stringify(report));
  }
}

if (program) main();
