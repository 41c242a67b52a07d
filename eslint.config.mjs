import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: [".venv*/", "dist/", "build/"] },
  js.configs.recommended,
  {
    files: ["vidinterp/**/*.js"],
    languageOptions: { globals: globals.browser },
    rules: {
      eqeqeq: "error",
      "no-eval": "error",
      "no-implied-eval": "error",
      "no-var": "error",
      "prefer-const": "error",
      // Names and titles come from users' files, and must stay text.
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({ property })),
      ],
    },
  },
  { files: ["vidinterp/_measure/assets/*.js"], languageOptions: { sourceType: "script" } },
];
