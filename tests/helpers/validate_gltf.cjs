// Prints Khronos' report on a glTF file. Without a file, it only shows that the validator is installed.
const fs = require("fs");
const path = require("path");
const validator = require("gltf-validator");

const file = process.argv[2];
const read = (name) => new Uint8Array(fs.readFileSync(name));
const beside = async (uri) => read(path.join(path.dirname(file), decodeURIComponent(uri)));
if (file) {
  validator
    .validateBytes(read(file), { externalResourceFunction: beside })
    .then((report) => console.log(JSON.stringify(report)));
}
