/** The value of an authorization header for the `user:password` in a URL, if it has one. */
export function basicAuthorization({ username, password }: URL): string | undefined {
  if (username + password === "") return undefined;
  const bytes = `${username}:${password}`.replace(/%([\da-f]{2})/gi, (_, hex) =>
    String.fromCharCode(Number.parseInt(hex, 16)),
  );
  return `Basic ${btoa(bytes)}`;
}
