-- What this device and another last told each other, for when they reach each other only through a courier.
-- Losing it costs time: everything is then said again.
CREATE TABLE correspondence (
    series BLOB NOT NULL,
    device BLOB NOT NULL,
    -- The person whom this row is about; zeros for the row that numbers the parcels.
    subject BLOB NOT NULL,
    state BLOB NOT NULL,
    PRIMARY KEY (series, subject)
);
