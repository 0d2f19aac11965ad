import pg from 'pg';

const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL });

export async function query() {
  return (await pool.query('TABLE notes')).rows;
}

export async function call() {
  const response = await fetch(`${process.env.API_URL}/echo`, { method: 'PUT', body: 'hello' });
  const { method, body } = await response.json();
  return [response.status, method, body];
}
