"""The SQL macros that read dates and times."""

from methodologies.calendars.business_days import NEW_YORK
from warehouse.readers.values import dates

_CLOCK = r"\d{4}-\d\d-\d\d[T ]([01]\d|2[0-3]):\d\d(:\d\d(\.\d{1,6}0*)?)?"


_OFFSET = r"(Z|[+-](0\d|1[0-4])(:?[0-5]\d)?)"


# Enough for a file that is written plainly.
PLAIN_MACROS = rf"""
    CREATE MACRO tidy(cell) AS nullif(trim(cell, ' {chr(9)}{chr(160)}'), '');
    -- Clocks change at night. A clock time there must name exactly one instant.
    CREATE MACRO instant(zone, clock) AS CASE
        WHEN (hour(clock) < 4 OR hour(clock) = 23) AND (
            timezone(zone, timezone(zone, clock)) <> clock
            OR timezone(zone, timezone(zone, clock) - INTERVAL 1 HOUR) = clock
            OR timezone(zone, timezone(zone, clock) + INTERVAL 1 HOUR) = clock
        ) THEN NULL
        ELSE timezone(zone, clock)
    END;
    CREATE MACRO plain_date(cell) AS
        CASE WHEN strlen(cell) = 10 AND cell LIKE '____-__-__' THEN TRY_CAST(cell AS DATE) END;
    -- The offset matters only in the fifth hour of a day in UTC, and looking it up is slow.
    CREATE MACRO new_york_date(moment) AS CASE
        WHEN epoch_us(moment) >= 0 AND epoch_us(moment) // 3600000000 % 24 <> 4
        THEN CAST(make_timestamp(epoch_us(moment) - 4 * 3600000000) AS DATE)
        ELSE CAST(timezone('{NEW_YORK.key}', moment) AS DATE)
    END;
    CREATE MACRO plain_time(zone, cell) AS CASE
        WHEN regexp_full_match(cell, '{_CLOCK}') THEN instant(zone, TRY_CAST(cell AS TIMESTAMP))
        WHEN regexp_full_match(cell, '{_CLOCK}{_OFFSET}')
            THEN TRY_CAST(CASE WHEN cell[17] = ':' THEN cell ELSE cell[:16] || ':00' || cell[17:] END AS TIMESTAMPTZ)
    END;
"""


TOLERANT_MACROS = rf"""
    CREATE MACRO stamp(cell) AS
        regexp_extract(upper(cell), '^{dates.STAMP}$', ['day', 'hour', 'minute', 'second', 'fraction', 'half', 'zone']);
    CREATE MACRO whole(text) AS coalesce(TRY_CAST(text AS BIGINT), 0);
    CREATE MACRO clock_on(day, parts) AS day + to_microseconds(
        (if(parts['half'] = '', whole(parts['hour']), whole(parts['hour']) % 12 + if(parts['half'] = 'PM', 12, 0))
         * 3600 + whole(parts['minute']) * 60 + whole(parts['second'])) * 1000000
        + whole(rpad(parts['fraction'], 6, '0')));
    CREATE MACRO offset_minutes(zone) AS if(contains(zone, '-'), -1, 1) * (
        whole(regexp_extract(zone, '[+-](\d\d?):?(\d\d)?$', 1)) * 60
        + whole(regexp_extract(zone, '[+-](\d\d?):?(\d\d)?$', 2)));
    CREATE MACRO stamp_time(zone, day, parts) AS CASE
        WHEN parts['zone'] = '' THEN instant(zone, clock_on(day, parts))
        WHEN parts['zone'] IN {dates.EASTERN} THEN instant('{NEW_YORK.key}', clock_on(day, parts))
        ELSE timezone('UTC', clock_on(day, parts) - to_minutes(offset_minutes(parts['zone'])))
    END;
    -- The digits are moved, as a float would lose the microseconds.
    CREATE MACRO epoch_time(cell) AS CASE WHEN regexp_full_match(cell, '{dates.EPOCH}')
    THEN timezone('UTC', make_timestamp(
        whole(rpad(replace(cell, '.', ''), CAST(16 - (19 - length(split_part(cell, '.', 1))) % 3 AS INTEGER), '0'))
    )) END;
    -- A time of day as HHMMSS or HHMM, or already with its colons.
    CREATE MACRO clock_text(cell) AS CASE
        WHEN regexp_full_match(cell, '\d{{5,6}}') THEN regexp_replace(lpad(cell, 6, '0'), '(..)(..)(..)', '\1:\2:\3')
        WHEN regexp_full_match(cell, '\d{{3,4}}') THEN regexp_replace(lpad(cell, 4, '0'), '(..)(..)', '\1:\2')
        ELSE cell
    END;
    CREATE MACRO millisecond_text(cell) AS CASE
        WHEN whole(cell) BETWEEN 1 AND 86399999 OR cell = '0'
        THEN CAST(TIME '00:00' + to_milliseconds(whole(cell)) AS VARCHAR)
        ELSE cell
    END;
    -- Yahoo writes a split as 3:2 or 3/2.
    CREATE MACRO ratio(cell) AS
        plain_number(regexp_extract(cell, '^([\d.]+)[:/]([\d.]+)$', 1))
        / nullif(plain_number(regexp_extract(cell, '^([\d.]+)[:/]([\d.]+)$', 2)), 0);
"""
