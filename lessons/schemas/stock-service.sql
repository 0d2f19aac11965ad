CREATE TABLE stock (
  sku        VARCHAR(64) NOT NULL PRIMARY KEY,
  available  BIGINT      NOT NULL
);

-- What this service has done for each order. The state is free text.
CREATE TABLE reservations (
  order_id  VARCHAR(64)  NOT NULL PRIMARY KEY,
  state     VARCHAR(255) NOT NULL
);

-- The relay deletes a row once the broker has it.
CREATE TABLE outbox (
  id       BIGINT PRIMARY KEY AUTO_INCREMENT,
  type     VARCHAR(255) NOT NULL,
  payload  TEXT         NOT NULL
);
