type Variables = Record<string, string>;

/** Where the proxy listens, and how to log in to it. */
export interface Destination {
  port: number;
  password: string;
  /** No real server has a database or a user of this name. */
  name: string;
}

/** Any real server refuses a login with this, since it has no such setting. The proxy takes it out. */
export const REFUSED_ELSEWHERE = '-c migrate_may_reach_only_the_database_of_the_test=on';

const HOST = '127.0.0.1';
/** What a program needs of the shell to start at all. None of it is a secret. */
const HARMLESS =
  /^(?:PATH|PATHEXT|LANG|LC_\w+|TZ|TERM|TMPDIR|TEMP|TMP|SYSTEMROOT|WINDIR|COMSPEC)$/i;
const URL_VALUE = /^(jdbc:)?(?:\w+\+)?postgres(?:ql)?(?:\+\w+)?:\/\/[^?]*\??(.*)/is;
const PLACE_IN_QUERY =
  /^(?:host|hostaddr|port|dbname|user|password|service|ssl\w*|channel_binding)$/i;
const KEYWORD_VALUE = /(?:^|\s)(?:host|dbname)\s*=/;
const OF_A_DATABASE = /(?:^|_)(?:DB|DATABASE|PG|POSTGRES|SQL|RDS|TYPEORM)/i;
const HOST_NAME = /(?:HOST(?:_?NAME)?|ADDR(?:ESS)?|SERVER)$/i;

export function harmlessOf(shell: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  return Object.fromEntries(Object.entries(shell).filter(([name]) => HARMLESS.test(name)));
}

export function urlOf({ port, password, name }: Destination): string {
  return `postgres://${name}:${password}@${HOST}:${port}/${name}`;
}

/** The names that tools look for by themselves. */
export function usualVariables(to: Destination): Variables {
  const unset = { PGHOST: '', PGDATABASE: '', PGUSER: '', PGPASSWORD: '' };
  return {
    DATABASE_URL: urlOf(to),
    ...redirections(unset, to),
    PGOPTIONS: REFUSED_ELSEWHERE,
    // It would write the test's database over the project's own schema file.
    DBMATE_NO_DUMP_SCHEMA: 'true',
  };
}

/** New values for those variables that say where a database is, or how to get in. */
export function redirections(variables: NodeJS.Dict<string>, to: Destination): Variables {
  const changed: Variables = {};
  for (const [name, value = ''] of Object.entries(variables)) {
    const instead = redirected(name, value, to);
    if (instead !== undefined) changed[name] = instead;
    // A tool that is told no port would take the real server's.
    if (instead === HOST) changed[name.replace(HOST_NAME, 'PORT')] = String(to.port);
  }
  return changed;
}

function redirected(name: string, value: string, to: Destination): string | undefined {
  const [isUrl, jdbc, query] = URL_VALUE.exec(value) ?? [];
  if (isUrl || KEYWORD_VALUE.test(value)) {
    const kept = [...new URLSearchParams(query)].filter(([key]) => !PLACE_IN_QUERY.test(key));
    const login: Variables = jdbc ? { user: to.name, password: to.password } : {};
    const options = new URLSearchParams({
      ...Object.fromEntries(kept),
      ...login,
      sslmode: 'disable',
    });
    return `${jdbc ? `jdbc:postgresql://${HOST}:${to.port}/${to.name}` : urlOf(to)}?${options}`;
  }
  if (!OF_A_DATABASE.test(name)) return undefined;
  if (HOST_NAME.test(name)) return HOST;
  if (/PORT$/i.test(name)) return String(to.port);
  if (/(?:PASS(?:WORD|WD)?|PWD)$/i.test(name)) return to.password;
  if (/SSL_?MODE$/i.test(name)) return 'disable';
  return /(?:USER|NAME|DB|DATABASE)$/i.test(name) ? to.name : undefined;
}
