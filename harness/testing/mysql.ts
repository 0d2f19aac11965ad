export * from '../../checks/support/mysql.ts'; // Moved.
