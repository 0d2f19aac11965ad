-- Each customer and each product has its row from the start, at 0.
CREATE TABLE customers (
  id             BIGINT       NOT NULL PRIMARY KEY,
  email          VARCHAR(255) NOT NULL UNIQUE,
  points         BIGINT       NOT NULL,
  last_order_id  VARCHAR(64)
);

CREATE TABLE sales (
  sku            VARCHAR(64) NOT NULL PRIMARY KEY,
  units          BIGINT      NOT NULL,
  last_order_id  VARCHAR(64)
);

CREATE TABLE inbox (
  consumer    VARCHAR(64)  NOT NULL,
  message_id  VARCHAR(255) NOT NULL,
  PRIMARY KEY (consumer, message_id)
);
