import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { folderWith } from "../../support/command.js";
import { lacks } from "../../support/outside.js";
import { eventually, textOf } from "../../support/processes.js";
import { onLines } from "./support.js";

// An ordinary user's PATH lacks this folder.
const [NGINX, RSYSLOG] = ["/usr/sbin/nginx", "/usr/sbin/rsyslogd"];
const LOOPBACK = "127.0.0.1";

async function freePort() {
  const server = createServer().listen(0, LOOPBACK);
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

async function start(program, words, pidFile) {
  const child = spawn(program, words, { stdio: "ignore", env: { TZ: "Asia/Kolkata" } });
  const exited = once(child, "exit");
  onTestFinished(async () => void (child.kill("SIGKILL") && (await exited)));
  await eventually(() => expect(existsSync(pidFile)).toBe(true));
}

async function linesOf(folder, name, count) {
  await eventually(() => expect(textOf(folder, name).split("\n")).toHaveLength(count + 1));
  return textOf(folder, name).split("\n").slice(0, -1);
}

test.skipIf(lacks(NGINX))("parse-log access gives back the requests that nginx logged", async () => {
  const [folder, port] = [folderWith(), await freePort()];
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) => `${name}_temp_path ${folder};`);
  writeFileSync(
    join(folder, "conf"),
    `daemon off; master_process off; pid ${folder}/pid; events {}
    http {
      ${temporary.join(" ")}
      log_format more '$http_x_client - $remote_user [$time_local] "$request" $status $body_bytes_sent "$http_referer" "$http_user_agent" $msec';
      access_log ${folder}/combined; access_log ${folder}/more more;
      server { listen ${LOOPBACK}:${port}; return 200 "hello"; }
    }`,
  );
  await start(NGINX, ["-p", folder, "-e", "stderr", "-c", join(folder, "conf")], join(folder, "pid"));
  const agent = 'say "hé" \\';
  for (const request of [
    `GET /a?q="x" HTTP/1.0\r\nUser-Agent: ${agent}\r\nAuthorization: Basic ${btoa("a b:c")}\r\n\r\n`,
    "GET / HTTP/1.0\r\nX-Client: 2001:db8::1\r\n\r\n",
    "\x16\x03 junk\r\n\r\n",
  ]) {
    await once(connect(port, LOOPBACK).end(request).resume(), "close");
  }
  const parse = async (name) => (await onLines(await linesOf(folder, name, 3), ["parse-log", "access"])).output;
  expect(await parse("combined")).toMatchObject([
    { ip: LOOPBACK, user: "a b", method: "GET", path: '/a?q="x"', status: 200, bytes: 5, referrer: null, agent },
    { user: null, path: "/", protocol: "HTTP/1.0", agent: null },
    { method: null, status: 400, request: "\\x16\\x03 junk" },
  ]);
  const more = await parse("more");
  expect(more[1].ip).toBe("2001:db8::1");
  for (const { time, extra } of more) expect(Date.parse(time)).toBe(Math.floor(extra) * 1000);
});

test.skipIf(lacks(RSYSLOG))("parse-log syslog gives back the messages that rsyslog wrote", async () => {
  const folder = folderWith();
  const formats = ["TraditionalFileFormat", "FileFormat", "SyslogProtocol23Format"];
  writeFileSync(
    join(folder, "conf"),
    `global(workDirectory="${folder}") module(load="imtcp")
    input(type="imtcp" address="${LOOPBACK}" port="0" listenPortFileName="${folder}/port" ruleset="all")
    ruleset(name="all") {
      ${formats.map((name) => `action(type="omfile" file="${folder}/${name}" template="RSYSLOG_${name}")`).join("\n")}
    }`,
  );
  await start(RSYSLOG, ["-n", "-f", join(folder, "conf"), "-i", join(folder, "pid")], join(folder, "port"));
  await eventually(() => expect(textOf(folder, "port")).toMatch(/\d/));
  const sent = [
    "<30>2025-12-31T23:59:59+05:30 web sshd[12]: é: ok",
    "<30>2026-01-01T00:00:01+05:30 web Web Content[3]: spaces",
    "<30>2026-01-01T00:00:02+05:30 web no tag here",
    '<11>1 2026-01-02T00:00:00+05:30 db app 7 ID1 [x@1 k="a\\]"] structured',
  ];
  await once(
    connect(Number(textOf(folder, "port")), LOOPBACK)
      .end(`${sent.join("\n")}\n`)
      .resume(),
    "close",
  );
  const words = ["parse-log", "syslog", "--year", "2025", "--zone", "Asia/Kolkata"];
  const parse = async (name) => (await onLines(await linesOf(folder, name, sent.length), words)).output;
  for (const name of formats.slice(0, 2)) {
    expect(await parse(name)).toMatchObject([
      { time: "2025-12-31T18:29:59.000Z", host: "web", app: "sshd", pid: 12, message: "é: ok" },
      { time: "2025-12-31T18:30:01.000Z", app: "Web Content", pid: 3, message: "spaces" },
      { app: null, message: "no tag here" },
      { time: "2026-01-01T18:30:00.000Z", host: "db" },
    ]);
  }
  expect((await parse(formats[2]))[3]).toMatchObject({
    app: "app",
    pid: 7,
    severity: "err",
    msgid: "ID1",
    data: { "x@1": { k: "a]" } },
    message: "structured",
  });
});
