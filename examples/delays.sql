-- The three least punctual busy airports of each of the three states with the most flights. Each sample file is a view,
-- and a name with a hyphen needs backticks.
--
--   tabcluster run --example delays

CREATE TEMPORARY VIEW departures AS
SELECT state, origin, count(*) AS flights, avg(delay) AS delay
FROM `flights-3m` JOIN airports ON origin = iata
GROUP BY state, origin;

WITH ranked AS (
  SELECT *, rank() OVER (PARTITION BY state ORDER BY delay DESC) AS place
  FROM departures
  WHERE flights > (SELECT avg(flights) FROM departures)
    AND state IN (SELECT state FROM departures GROUP BY state ORDER BY sum(flights) DESC LIMIT 3)
)
SELECT state, place, origin, flights, round(delay, 1) AS delay
FROM ranked
WHERE place <= 3
ORDER BY state, place;
