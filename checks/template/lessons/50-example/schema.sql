-- BOOKED and REFUSED are final; any other state is unsettled.
CREATE TABLE bookings (
  id         VARCHAR(64)  NOT NULL PRIMARY KEY,
  passenger  VARCHAR(255) NOT NULL,
  state      VARCHAR(16)  NOT NULL,
  seat       VARCHAR(16)
);
