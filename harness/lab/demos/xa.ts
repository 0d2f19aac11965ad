import type { RawConnection } from './raw-connection.ts';

/** One database's part of a global transaction: in XA's terms, its gtrid and bqual. */
export interface Branch {
  id: string;
  branch: string;
}

/** XA RECOVER lists the whole server's prepared transactions. These are the ones with our prefix. */
export async function preparedBranches(session: RawConnection, prefix: string): Promise<Branch[]> {
  const rows = await session.query<{ gtrid_length: number; data: string | Buffer }>('XA RECOVER');
  return rows
    .map(({ gtrid_length: length, data }) => ({
      id: String(data).slice(0, length),
      branch: String(data).slice(length),
    }))
    .filter(({ id }) => id.startsWith(prefix))
    .sort((a, b) => a.id.localeCompare(b.id) || a.branch.localeCompare(b.branch));
}
