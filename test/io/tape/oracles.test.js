import { spawnSync } from "node:child_process";
import { truncateSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { listTape } from "../../../src/index.ts";
import { codePage } from "../../../src/io/tape/blocks/code-page.ts";
import { BIN } from "../../support/command.js";
import { lacks } from "../../support/outside.js";
import { CARDS, get, getText, noise, put, workspace } from "./tapes.js";

const FB = "--labels ibm --volume TEST01 --record-format FB --record-length 80 --block-size 800";

describe.skipIf(lacks("hetmap", "hetget", "hetupd", "hetinit"))("Hercules", () => {
  test("reads the labels and cards of an IBM tape, and copies it byte for byte", () => {
    const { ok, tool, read } = workspace();
    ok(`to-tape t.aws ${FB} cards.txt`);
    const map = tool("hetmap -d t.aws").toString();
    for (const fact of ["vol=TEST01", "dsn=TAPE.FILE", "blocks=3", "recfm=FB", "lrecl=80", "blksize=800"])
      expect(map).toContain(fact);
    tool("hetget -a -s t.aws out 1");
    expect(read("out").toString()).toBe(CARDS);
    tool("hetupd -d t.aws copy.aws");
    expect(read("copy.aws")).toEqual(read("t.aws"));
    expect(ok("from-tape t.aws").stdout).toBe(CARDS);
    expect(ok("from-tape t.aws --keep-padding").stdout).toBe(CARDS.replace(/.+/g, (card) => card.padEnd(80)));
  });

  test("reads appended files of each IBM format", async () => {
    const { path, tool, read } = workspace();
    for (const [index, recordFormat] of ["F", "V", "VB", "U"].entries()) {
      await put(path("t.aws"), CARDS, { labels: "ibm", append: true, recordFormat });
      tool(`hetget -a -s t.aws out${index} ${index + 1}`);
      expect(read(`out${index}`).toString(), recordFormat).toBe(CARDS);
    }
    tool("hetupd -d t.aws copy.aws");
    expect(read("copy.aws")).toEqual(read("t.aws"));
  });

  test("reads an ANSI tape", async () => {
    const { path, tool, read } = workspace();
    await put(path("t.aws"), CARDS, { labels: "ansi", recordFormat: "FB", volume: ["ANSI01"] });
    expect(tool("hetmap t.aws").toString()).toMatch(/Volume Serial +: 'ANSI01'/);
    tool("hetget t.aws out 1");
    expect(read("out").toString()).toBe(CARDS.replace(/(.+)\n/g, (_, card) => card.padEnd(80)));
  });

  test("reads each volume of a set", () => {
    const { ok, tool, read } = workspace();
    ok(`to-tape t{n}.aws ${FB} --volume-size 1300 cards.txt`);
    const parts = [1, 2, 3].map((volume) => {
      expect(tool(`hetmap -d t${volume}.aws`).toString()).toContain(`vol=TEST0${volume}`);
      tool(`hetget -a -s t${volume}.aws out${volume} 1`);
      return read(`out${volume}`);
    });
    expect(parts.join("")).toBe(CARDS);
  });

  test("makes blank tapes that take a file without --force, and keep their serial", async () => {
    const { ok, tool, path } = workspace();
    tool("hetinit -d b.aws BLANK1 OWNER");
    expect(ok("tape-list b.aws --json").stdout).toBe("");
    ok("to-tape b.aws --append cards.txt");
    expect(JSON.parse(ok("tape-list b.aws --json").stdout)).toMatchObject({ labels: "ibm", volumes: ["BLANK1"] });
    tool("hetinit -d -n n.aws");
    await put(path("n.aws"), CARDS);
    expect(await getText(path("n.aws"))).toBe(CARDS);
  });

  test("cuts blocks into small chunks, which are joined; and compresses them with zlib, which is read", async () => {
    const { tool, path, read } = workspace();
    await put(path("t.aws"), noise(100_000), { labels: "ibm" });
    tool("hetupd -s t.aws strict.aws");
    expect(read("strict.aws").length).toBeGreaterThan(read("t.aws").length);
    expect((await get(path("strict.aws"))).equals(noise(100_000))).toBe(true);
    const text = CARDS.repeat(200);
    await put(path("u.aws"), text, { labels: "ibm" });
    tool("hetupd -z u.aws z.het");
    expect(read("z.het").length).toBeLessThan(text.length / 4);
    await put(path("z.het"), "more", { append: true });
    expect(await getText(path("z.het"))).toBe(text);
    tool("hetget z.het out 2");
    expect(read("out").toString()).toBe("more");
    tool("hetupd -b u.aws b.het");
    await expect(get(path("b.het"))).rejects.toThrow(/bzip2.*hetupd -d/);
  });
});

test.skipIf(lacks("mtdump"))("mtdump finds the blocks of a SIMH image, odd ones too", () => {
  const { ok, tool } = workspace();
  ok("to-tape t.tap --labels ansi --block-size 333", noise(700));
  const dump = tool("mtdump t.tap").toString();
  expect(dump.match(/(?<=length = )\d+/g).map(Number)).toEqual([80, 80, 80, 333, 333, 34, 80, 80]);
  expect(dump).toContain("end of logical tape");
});

describe.skipIf(lacks("tar"))("GNU tar", () => {
  test.for([0, 1, 511, 512, 8704, 8705, 70_000])("reads a member of %i bytes, of unknown length", async (size) => {
    const { path, tool, read } = workspace();
    await put(path("t.tar"), noise(size));
    expect(tool("tar -tf t.tar").toString()).toBe("TAPE.FILE\n");
    expect(tool("tar -xOf t.tar").equals(noise(size))).toBe(true);
    expect(read("t.tar").length % 10_240).toBe(0);
  });

  test("reads files, pipes, both at once, appended members and long names", () => {
    const { ok, tool } = workspace();
    const long = "é".repeat(90);
    ok("to-tape t.tar --name a cards.txt cards.txt");
    ok(`to-tape t.tar --append --verify --name ${long}`, "piped\n");
    ok("to-tape t.tar --append --name c cards.txt -", "more\n");
    expect(tool("tar -xOf t.tar").toString()).toBe(`${CARDS}${CARDS}piped\n${CARDS}more\n`);
    expect(ok(`from-tape t.tar --name ${long}`).stdout).toBe("piped\n");
  });

  test("reads --gzip from stdout", () => {
    const { ok, tool } = workspace();
    expect(tool("tar -xzOf -", ok("to-tape - --tar --gzip cards.txt").bytes).toString()).toBe(CARDS);
  });

  test("reads the header of a member over 8 GiB", () => {
    const { cwd, path, tool } = workspace({ big: "" });
    const size = 9 * 2 ** 30 + 1;
    truncateSync(path("big"), size);
    const script = '"$0" "$1" to-tape - --tar big | head -c 10240';
    const { stdout } = spawnSync("sh", ["-c", script, process.execPath, BIN], { cwd });
    expect(tool("tar -tvf -", stdout).toString()).toMatch(new RegExp(` ${size} .* TAPE.FILE`));
  });

  test.for(["--format=gnu", "--format=pax", "--format=ustar", "--format=v7", "-g snapshot", "-V LABEL", "-z"])(
    "writes with %s what we read",
    async (flag) => {
      const { path, tool } = workspace({ "d/empty": "", "d/noise": noise(30_000) });
      tool(`tar ${flag} -cf t.tar d cards.txt`);
      expect((await listTape(path("t.tar"))).map(({ name }) => name).sort()).toEqual([
        "cards.txt",
        "d/empty",
        "d/noise",
      ]);
      expect(await getText(path("t.tar"), { name: "cards.txt" })).toBe(CARDS);
      expect((await get(path("t.tar"), { name: "d/noise" })).equals(noise(30_000))).toBe(true);
    },
  );

  test.for(["gnu", "pax", "ustar"])("writes a long name in %s format, which is read", async (format) => {
    const name = `${"folder".repeat(15)}/${"é".repeat(40)}`;
    const { path, tool } = workspace({ [name]: "long" });
    tool(`tar --format=${format} -cf t.tar ${name} cards.txt`);
    expect(await listTape(path("t.tar"))).toMatchObject([{ name, bytes: 4 }, { name: "cards.txt" }]);
  });

  test("ignores other data after the end of an archive, as we do", () => {
    const { path, tool, read, ok } = workspace();
    tool("tar -b 1 -cf t.tar cards.txt");
    writeFileSync(path("t.tar"), Buffer.concat([read("t.tar"), noise(700)]));
    expect(tool("tar -xOf t.tar").toString()).toBe(CARDS);
    expect(ok("from-tape t.tar")).toMatchObject({ stdout: CARDS, stderr: expect.stringContaining("other data") });
  });

  test.for(["gnu", "pax"])("writes a sparse %s member, which is refused and not misread", async (format) => {
    const { path, tool } = workspace({ holes: "" });
    truncateSync(path("holes"), 2 ** 20);
    tool(`tar --format=${format} -S -cf t.tar holes cards.txt`);
    await expect(get(path("t.tar"))).rejects.toThrow("sparse");
  });

  test("writes a gzip checksum, which is checked even if only the first member is wanted", async () => {
    const { path, tool, read } = workspace({ noise: noise(600_000) });
    tool("tar -czf t.tgz cards.txt noise");
    expect(await getText(path("t.tgz"), { name: "cards.txt" })).toBe(CARDS);
    const archive = read("t.tgz");
    archive[archive.length - 6] ^= 1;
    writeFileSync(path("t.tgz"), archive);
    for (const options of [{}, { name: "cards.txt" }])
      await expect(get(path("t.tgz"), options)).rejects.toMatchObject({ code: "CORRUPT" });
  });
});

test.skipIf(lacks("iconv")).for(["037", "273", "500", "1047", "1140"])("code page %s is iconv's", (name) => {
  const bytes = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
  const text = spawnSync("iconv", ["-f", `IBM${name}`, "-t", "UTF-8"], { input: bytes }).stdout.toString();
  expect(codePage(name).decode(bytes)).toBe(text);
  expect(codePage(name).encode(text)).toEqual(bytes);
});
