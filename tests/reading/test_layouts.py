"""One record in the layouts of many agencies and programs. Each file is made up, and must give the same volumes."""

import calendar

import numpy as np
import pandas as pd
import pytest
from records import CFS, MONTHLY, RATES, TEN_DAYS, VOLUMES, YEARS, hourly, lines, on, read_text

UNIT = {"unit": "m3/s"}
MONTHS, DAYS = range(1, 13), range(1, 32)
SPANISH = ["ENE", "FEB", "MAR", "ABR", "MAY", "JUN", "JUL", "AGO", "SEP", "OCT", "NOV", "DIC"]
NAMES = list(calendar.month_abbr)[1:]


def row(*cells, by=","):
    return by.join(map(str, cells)) + "\n"


def each_year(series, by=",", after=lambda values: []):
    return "".join(row(year, *series[str(year)], *after(series[str(year)]), by=by) for year in YEARS)


def each_month(start, by=",", none="", mark=".", end=()):
    return "".join(
        row(*start(year, month), *(on(year, month, day, none).replace(".", mark) for day in DAYS), *end, by=by)
        for year in YEARS
        for month in MONTHS
    )


def days_down(year, start=(), by=",", none=""):
    return "".join(row(*start, day, *(on(year, month, day, none) for month in MONTHS), by=by) for day in DAYS)


def as_water_years():
    months = pd.concat([MONTHLY, pd.Series(5.0, pd.date_range("1998-10", "1998-12", freq="MS"))]).sort_index()
    return "".join(row(day.year + (day.month > 9), day.month, value) for day, value in months.items())


def in_parts(count):
    days, size = RATES.index, 30 // count
    return RATES.groupby(
        days - pd.to_timedelta(days.day - 1 - np.minimum((days.day - 1) // size, count - 1) * size, "D")
    ).mean()


def imgw(series, entries):
    return "".join(
        row(9001, "BROD", "Olcha", day.year + (day.month > 10), (day.month + 1) % 12 + 1, n, 120, flow, 4.5, day.month)
        for day, value in series.items()
        for n, flow in entries(day, value)
    )


LAYOUTS = {
    "Aquarius": lambda: (
        "# Discharge.Working@Z01 generated at 2020-01-01 10:00:00 (UTC+10:00)\n# Value units: m^3/s\n#\n"
        "ISO 8601 UTC,Timestamp (UTC+10:00),Value,Approval Level,Grade,Qualifiers\n"
        + "".join(
            f"{day - pd.Timedelta(hours=10):%Y-%m-%dT%H:%M:%SZ},{day},{value},Approved,{day.day % 3}0,ICE,EST\n"
            for day, value in RATES.items()
        )
    ),
    "BAFU": lambda: (
        "Hydrologische Daten\nExport vom 01.02.2020\n\n"
        "Stationsname;Stationsnummer;Parameter;Zeitreihe;Parametereinheit;"
        "Gewässer;Zeitstempel;Zeitpunkt_des_Auftretens;Wert;Freigabestatus\n"
        + lines(RATES, "Langfurt;2016;Abfluss;Tagesmittel;m³/s;Erle;{date} 00:00:00;;{value};Freigegeben")
    ),
    "CAMELS-CH": lambda: (
        "date,discharge_vol(m3/s),discharge_spec(mm/d),waterlevel(m),precipitation(mm/d)\n"
        + lines(RATES, "{date},{value},{level},{level},{n}")
    ),
    "CAMELS-GB": lambda: (
        "date,precipitation,pet,temperature,discharge_spec,discharge_vol\n"
        + lines(RATES, "{date},1.5,0.2,{level},{level},{value}"),
        UNIT | {"column": "discharge_vol"},
    ),
    "CAMELS-BR": lambda: (
        "year month day streamflow_m3s qual_control_by_ana qual_flag\n"
        + lines(RATES, "{day.year} {day.month} {day.day} {value} 1 2")
    ),
    "CEDEX": lambda: (
        "indroea;fecha;altura;caudal\n"
        + lines(RATES * 2, "1080;{date};{level};{value}", "%d/%m/%Y")
        + lines(RATES, "1081;{date};{level};{value}", "%d/%m/%Y"),
        UNIT | {"site": 1081},
    ),
    "CR2, with a header of many rows": lambda: (
        "codigo_estacion,01001001,01001002,01001003\nnombre,Uno,Dos,Tres\nlatitud,-18.1,-18.2,-18.3\n"
        "inicio_observaciones,1976-05-25,1980-01-01,1999-01-01\ncantidad_observaciones,12,13,14\n"
        + lines(RATES, "{date},{level},{value},-9999"),
        UNIT | {"site": "1001002"},
    ),
    "DGA, a page for each year": lambda: (
        "CAUDALES MEDIOS DIARIOS (m3/s)\nPERIODO: 01/01/1999 - 31/12/2001\nAltitud (msnm):,1850\n"
        + "".join(
            f"AÑO {year}\n" + row("DIA", *SPANISH) + days_down(year) + "INDICADORES: * estimado\n" for year in YEARS
        )
    ),
    "a yearbook in spaces": lambda: "".join(
        f"Discharge in cubic metres per second, calendar year {year}\n"
        + row("Day", *NAMES, by="  ")
        + days_down(year, by="  ")
        + row("Total", *[1954] * 12, by="  ")
        for year in YEARS
    ),
    "MLIT, months down and days across": lambda: (
        "日流量年表\n単位,m3/s\n"
        + row("", *(f"{day}日," for day in DAYS))
        + "".join(
            f"{year}年\n"
            + "".join(row(f"{month}月", *(on(year, month, day) + ", " for day in DAYS)) for month in MONTHS)
            for year in YEARS
        )
    ),
    "months down and years across": lambda: (
        "Mean flow in m3/s\n"
        + row("Month", *YEARS)
        + "".join(row(NAMES[month - 1], *MONTHLY[MONTHLY.index.month == month]) for month in MONTHS)
        + row("Mean", 1, 1, 1)
    ),
    "England's Hydrology Data Explorer": lambda: (
        '"measure","dateTime","date","value","completeness","quality","qcode"\n'
        + lines(RATES, '"z-flow-m-86400-m3s-qualified","{date}T09:00:00","{date}","{value}","Complete","Good",""'),
        UNIT,
    ),
    "HEC-DSS": lambda: (
        "A,,ALDER\nB,,LONG FORD\nC,,FLOW\nE,,1DAY\nF,,OBS\nUnits,,CFS\nType,,PER-AVER\n"
        + lines(RATES / CFS, "{n},{date} 24:00,{value}", "%d%b%Y")
    ),
    "HEC-DSS, with a comma in the stamp": lambda: (
        "Ordinate\tDate / Time\tLONG FORD FLOW\nUnits\t\tCMS\nType\t\tPER-AVER\n"
        + lines(RATES, "{n}\t{date}, 24:00\t{value}", "%d %b %Y")
    ),
    "HidroWeb": lambda: (
        "Sistema de Informações Hidrológicas\nNivelConsistencia: 1 = Bruto, 2 = Consistido\n\n"
        + row(
            *("EstacaoCodigo", "NivelConsistencia", "Data", "Hora", "Maxima", "Media"),
            *(f"Vazao{day:02}" for day in DAYS),
            *(f"Vazao{day:02}Status" for day in DAYS),
            by=";",
        )
        + row(999, 1, "01/03/2000", "", 9, 9, *[7] * 31, *[1] * 31, by=";")
        + each_month(lambda year, month: (999, 2, f"01/{month:02}/{year}", "", 9, 9), ";", mark=",", end=[1] * 31),
        UNIT,
    ),
    "Hub'Eau": lambda: (
        "code_site;code_station;date_obs_elab;resultat_obs_elab;date_prod;code_statut;longitude;grandeur_hydro_elab\n"
        + lines(RATES * 1000, "Z001;Z00101;{date};{value};2020-01-{day.month:02}T10:00:00Z;16;2.5;QmnJ")
        + lines(MONTHLY * 1000, "Z001;Z00101;{date};{value};2020-01-01T10:00:00Z;16;2.5;QmM")
    ),
    "HydroPortail": lambda: (
        '"Date (TU)","Valeur (en m³/s)","Statut","Qualification","Méthode","Continuité"\n'
        + lines(RATES, '"{date}T00:00:00.000Z","{value}","16","20","8","0"')
    ),
    "HYDAT": lambda: (
        row("STATION_NUMBER", "YEAR", "MONTH", "MONTHLY_MEAN", *(f"FLOW{day}" for day in DAYS))
        + each_month(lambda year, month: ("09ZZ901", year, month, 3.5)),
        UNIT,
    ),
    "Hydstra": lambda: (
        '"Time","999001","","999001",""\n"and","100.00","","141.00",""\n'
        '"Date","Level (Metres)","","Discharge (ML/Day)",""\n"","Mean","Qual","Mean","Qual"\n'
        + lines(RATES * 86.4, "00:00:00 {date},{level},1,{value},9", "%d/%m/%Y").replace(
            "\n", ",,Sites: 999001 - Alder\n", 1
        )
    ),
    "India WRIS": lambda: (
        "Station Name,Data Type,Data Time,Data Value,Unit\n"
        + lines(RATES, "Long Ford,Discharge,{date}T08:00:00,{value},cumecs\nLong Ford,Water Level,{date}T08:00:00,3,m")
    ),
    "LamaH": lambda: ("YYYY;MM;DD;qobs;ckhs;qceq\n" + lines(RATES, "{date};{value};1;0", "%Y;%m;%d"), UNIT),
    "NIWA": lambda: (
        "Alder at Long Ford\nDate Time Flow (l/s)\n" + lines(RATES * 1000, "{date} 00:00:00 {value}", "%d-%b-%Y")
    ),
    "R, with row names": lambda: '"date" "flow_cms"\n' + lines(RATES, '"{n}" {date} {value}'),
    "RiverWare": lambda: (
        "# Alder.Inflow\nunits: cfs\nscale: 1\ntimestep: 1 DAY\n"
        + lines(RATES / CFS, "{date} 24:00 {value}", "%m-%d-%Y")
    ),
    "SMHI": lambda: (
        "Stationsnamn;StationsId;Stationens latitud\nLÅNGVAD;2001;68.1936\n\nParameternamn;Enhet\n"
        "Vattenföring (Dygn);m³/s\n\nDatum (svensk sommartid);Vattenföring (Dygn);Kvalitet;;\n"
        + lines(RATES, "{date};{value};G").replace("\n", ";;;Tidsperiod (fr.o.m.) = 1999-01-01\n", 1)
    ),
    "SWAT": lambda: (
        "SUB,YEAR,MON,AREAkm2,FLOW_INcms,FLOW_OUTcms\n"
        + lines(MONTHLY, "1,{day.year},{day.month},12.5,1.5,1.25\n2,{day.year},{day.month},22.5,{level},{value}"),
        {"site": 2, "column": "FLOW_OUTcms"},
    ),
    "SWAT+": lambda: (
        "alder  SWAT+ 2020\n  jday   mon   day    yr  unit  name     flo_out\n"
        "                                              m^3/s\n"
        + lines(RATES, "{day.day_of_year:6}{day.month:6}{day.day:6}{day.year:6}     1  cha1  {value:10.4f}"),
    ),
    "USGS readings": lambda: (
        "# Made up\nagency_cd\tsite_no\tdatetime\ttz_cd\t12_00060\t12_00060_cd\n5s\t15s\t20d\t6s\t14n\t10s\n"
        + lines(hourly([0, 12]) / CFS, "USGS\t09999901\t{date}\tMST\t{value}\tA", "%Y-%m-%d %H:%M")
    ),
    "USGS from Python": lambda: (
        "datetime,site_no,00010_Mean,00060_Mean,00060_Mean_cd\n"
        + lines(RATES / CFS, "{date} 00:00:00+00:00,09999901,{level},{value},A")
    ),
    "Water Survey of Canada's web service": lambda: (
        "x,y,STATION_NAME,STATION_NUMBER,DATE,LEVEL,DISCHARGE,DISCHARGE_SYMBOL_EN\n"
        + lines(RATES, "-120.5,50.25,ALDER RIVER,09ZZ901,{date},{level},{value},"),
        UNIT,
    ),
    "ZRXP": lambda: (
        "#ZRXPVERSION2300.100|*|TZUTC+1|*|\n#SANR9001|*|CUNITm³/s|*|RINVAL-777|*|\n#LAYOUT(timestamp,value,status)|*|\n"
        + lines(RATES, "{date}000000 {value} 200", "%Y%m%d")
        + "20020101000000 -777 255\n",
        {"site": "9001"},
    ),
    "a Russian table": lambda: "Год;Месяц;Расход, м³/с\n" + lines(MONTHLY, "{day.year};{day.month};{comma}"),
    "Chinese dates": lambda: "日期,流量(m³/s)\n" + lines(RATES, "{day.year}年{day.month}月{day.day}日,{value}"),
    "Spanish dates": lambda: (
        "Fecha;Caudal (m3/seg)\n" + "".join(f"{d.day}-{SPANISH[d.month - 1]}-{d.year};{v}\n" for d, v in RATES.items())
    ),
    "day, month, year with no header": lambda: (lines(RATES, "{day.day}\t{day.month}\t{day.year}\t{value}"), UNIT),
    "a station that looks like a year": lambda: (lines(RATES, "2016 {date} {value}", "%Y %m %d"), UNIT),
    "unknown words for the date": lambda: (
        "Vuosi,Kuukausi,Päivä,Virtaama (m3/s)\n" + lines(RATES, "{day.year},{day.month},{day.day},{value}")
    ),
    "days of the year": lambda: "year,doy,Q [m3/s]\n" + lines(RATES, "{day.year},{day.day_of_year},{value}"),
    "31 days in every month": lambda: (
        "year,month,day,Q [m3/s]\n"
        + "".join(row(y, m, d, on(y, m, d, -999)) for y in YEARS for m in MONTHS for d in DAYS)
    ),
    "days across with no header": lambda: (each_month(lambda year, month: (year, month), " ", "-999"), UNIT),
    "months across with no header, and their mean": lambda: (each_year(MONTHLY, after=lambda v: [v.mean()]), UNIT),
    "months as initials": lambda: "Débits (m3/s)\n" + row("Année", *"JFMAMJJASOND") + each_year(MONTHLY),
    "months in longer names": lambda: (row("year", *(f"Q_{name}" for name in NAMES)) + each_year(MONTHLY), UNIT),
    "ten-day periods under their months": lambda: (
        row("Year", *(f"{name},," for name in NAMES)) + row("", *["I", "II", "III"] * 12) + each_year(TEN_DAYS),
        UNIT,
    ),
    "ten-day periods by name": lambda: (
        row("Year", *(f"{name}-{part}" for name in NAMES for part in ("I", "II", "III"))) + each_year(TEN_DAYS),
        UNIT,
    ),
    "ten-day periods counted through the year": lambda: (
        "year,dekad,flow [m3/s]\n" + "".join(row(d.year, n % 36 + 1, v) for n, (d, v) in enumerate(TEN_DAYS.items()))
    ),
    "water years with months down": lambda: "water_year,month,flow [m3/s]\n" + as_water_years(),
    "water years that are called years": lambda: "year,month,flow [m3/s]\n" + as_water_years(),
    "the mean among highs and lows": lambda: (
        "Date,Max flow (m3/s),Mean flow (m3/s),Min flow (m3/s)\n" + lines(RATES, "{date},99.5,{value},{level}")
    ),
    "statistics in rows": lambda: (
        "date,statistic,flow [m3/s]\n" + lines(RATES, "{date},max,99.5\n{date},mean,{value}\n{date},min,{level}")
    ),
    "one of several series in rows": lambda: (
        "date,variable,value,unit\n" + lines(RATES, "{date},inflow,{value},m3/s\n{date},outflow,{level},m3/s"),
        {"column": "inflow"},
    ),
    "a unit that changes": lambda: (
        "date,value,unit\n"
        + lines(RATES["1999"] / CFS, "{date},{value},cfs")
        + lines(RATES["2000":], "{date},{value},m3/s")
    ),
    "from and to": lambda: (
        "to,from,flow [m3/s]\n" + "".join(row((d + pd.Timedelta(days=1)).date(), d.date(), v) for d, v in RATES.items())
    ),
    "times in a column": lambda: (
        "Date,Time,Flow (cumecs)\n" + lines(hourly([3, 9, 15, 21]), "{date},{value}", "%d/%m/%Y,%H:%M")
    ),
    "hours in a column": lambda: (lines(hourly([6, 18]), "{date} {value}", "%Y %m %d %H"), UNIT),
    "morning and evening": lambda: "time,Q (m3/s)\n" + lines(hourly([0, 12]), "{date},{value}", "%m/%d/%Y %I:%M %p"),
    "volumes through the day": lambda: "time,volume [m3]\n" + lines(hourly([0, 12]) * 43200, "{date},{value}", "%F %R"),
    "a header for each year, and its total": lambda: "".join(
        "Alder\ndate,flow [m3/s]\n" + lines(RATES[str(year)], "{date},{value}") + "Total,4400\n" for year in YEARS
    ),
    "a unit in a footnote": lambda: "date,flow\n" + lines(RATES, "{date},{value}") + "\nAll flows are in m3/s.\n",
    "names above one word for all": lambda: (
        ",Upper,Alder\n,flow,flow\ndate,m3/s,m3/s\n" + lines(RATES, "{date},{level},{value}")
    ),
    "dates across": lambda: (row("station", *MONTHLY.index.strftime("%Y-%m")) + row("Alder", *MONTHLY), UNIT),
    "a year written once, and its sum": lambda: (
        "year,month,flow [m3/s]\n"
        + "".join(
            row(day.year if day.month == 1 else "", day.month, value) + row("", "Annual", 3) * (day.month == 12)
            for day, value in MONTHLY.items()
        )
    ),
    "a unit in the corner": lambda: row("cfs", *NAMES) + each_year(MONTHLY / CFS),
    "days down and years across": lambda: (
        row("Day", *YEARS)
        + "".join(row(f"{d:%d-%b}", *(on(y, d.month, d.day) for y in YEARS)) for d in RATES["2000"].index),
        UNIT,
    ),
    "ten-day periods down and years across": lambda: (
        row("Dekad", *YEARS) + "".join(row(n + 1, *TEN_DAYS.iloc[n::36]) for n in range(36)),
        UNIT,
    ),
    "IMGW, by day": lambda: imgw(RATES, lambda day, value: [(day.day, value)]),
    "IMGW, by month": lambda: imgw(MONTHLY, lambda day, value: [(1, 1.5), (2, value), (3, 99.5)]),
    "GSIM": lambda: ("date,MEAN,SD,CV,MAX,n.missing\n" + lines(MONTHLY, "{date},{value},{level},0.5,99.5,0"), UNIT),
    "German lows, means and highs": lambda: ("Datum;NQ;MQ;HQ\n" + lines(MONTHLY, "{date};1,5;{comma};99,5"), UNIT),
    **{
        f"dates as {form}": lambda form=form: "date,Q (m3/s)\n" + lines(RATES, "{date},{value}", form)
        for form in ("%y%m%d", "%d%m%y", "%m%d%Y", "%y-%m-%d", "%Y-%j")
    },
    "years of two digits": lambda: "YY,MM,Q (m3/s)\n" + lines(MONTHLY, "{date},{value}", "%y,%m"),
    "a year, and a day with its month": lambda: "Year,Date,Q (m3/s)\n" + lines(RATES, "{date},{value}", "%Y,%d-%b"),
    "a day that is called the date": lambda: "Year,Month,Date,Q (m3/s)\n" + lines(RATES, "{date},{value}", "%Y,%m,%d"),
    "a month written once": lambda: (
        "Year,Month,Day,Q (m3/s)\n"
        + "".join(row(d.year, d.month if d.day == 1 else "", d.day, value) for d, value in RATES.items())
    ),
    "months that end on the 1st": lambda: "Period end,Q (m3/s)\n" + lines(MONTHLY.shift(1, "MS"), "{date},{value}"),
    "five-day periods": lambda: "date,Q (m3/s)\n" + lines(in_parts(6), "{date},{value}"),
    "half months": lambda: "date,Q (m3/s)\n" + lines(in_parts(2), "{date},{value}"),
    "half months across": lambda: (
        row("Tahun", *(f"{n} {k}" for n in NAMES for k in "12")) + each_year(in_parts(2)),
        UNIT,
    ),
    "ten-day periods by their days": lambda: (
        row("Month", "Period", *YEARS)
        + "".join(row(NAMES[n // 3], ("1-10", "11-20", "21-end")[n % 3], *TEN_DAYS.iloc[n::36]) for n in range(36)),
        UNIT,
    ),
    "ten-day periods with their month": lambda: (
        row("Period", *YEARS)
        + "".join(row(f"{NAMES[n // 3]} {'I' * (n % 3 + 1)}", *TEN_DAYS.iloc[n::36]) for n in range(36)),
        UNIT,
    ),
    "hours across": lambda: (
        "Flow (m3/s)\nDate,06:00,18:00,Max\n" + "".join(row(d.date(), v - 1, v + 1, 99.5) for d, v in RATES.items())
    ),
    "records side by side": lambda: (
        "Upper,,,Alder\nDate,Q (cfs),,Date,Q (m3/s)\n"
        + "".join(
            row(*((f"1990-{d:%m-%d}", 1.5) if d.year == 1999 else ("", "")), "", d.date(), v) for d, v in RATES.items()
        )
    ),
    "years side by side": lambda: (
        row(*["Date", "Q (m3/s)"] * 3)
        + "".join(row(*(cell for d, v in MONTHLY.iloc[n::12].items() for cell in (d.date(), v))) for n in range(12))
    ),
    "a station's name over its level and flow": lambda: (
        "Date,Alder,,Upper,\n,Level (m),Q (m3/s),Level (m),Q (m3/s)\n" + lines(RATES, "{date},{level},{value},1.5,2.5")
    ),
    "a summary beside the record": lambda: (
        "Date,Q (m3/s),,Statistic,Result\n"
        + lines(RATES, "{date},{value}")
        .replace("10.0\n", "10.0,,Mean,12\n", 1)
        .replace("10.25\n", "10.25,,Max,14\n", 1)
    ),
    "a total that is called the year": lambda: (
        row("cfs", *NAMES, "Year") + each_year(MONTHLY / CFS, after=lambda v: [round(v.max())])
    ),
    "a first and a last year": lambda: (
        row("From", "To", *NAMES[9:], *NAMES[:9])
        + "".join(
            row(y - 1, y, *(MONTHLY.get(d, "") for d in pd.date_range(f"{y - 1}-10", periods=12, freq="MS")))
            for y in (*YEARS, 2002)
        ),
        UNIT,
    ),
    "months oddly spelt": lambda: (
        "Tahun,Jan,Peb,Mar,Apr,Mei,Jun,Jul,Agt,Sep,Okt,Nop,Des\n" + each_year(MONTHLY) + "75% dependable" + ",9" * 12,
        UNIT,
    ),
    "a row for each year's high and mean": lambda: (
        row("Year", "Statistic", *NAMES)
        + "".join(row(y, "Peak", *[99.5] * 12) + row("", "Flow", *MONTHLY[str(y)]) for y in YEARS),
        UNIT,
    ),
    "years across, the latest first": lambda: (
        row("Month", *YEARS[::-1]) + "".join(row(NAMES[n], *MONTHLY.iloc[n::12][::-1]) for n in range(12)),
        UNIT,
    ),
    "years across and a row for each river": lambda: (
        row("River", *YEARS) + row("Upper", 1, 2, 3) + row("Alder", *VOLUMES)
    ),
    "each line in one cell": lambda: '"date;Q (m3/s)"\n' + lines(RATES, '"{date};{comma}"'),
    "codes beside the values": lambda: (
        "date,Q (m3/s)\n" + lines(RATES, "{date},{value}").replace(",10.5", ",e10.5").replace(",11.5", ",11.5 #")
    ),
    "a position": lambda: (lines(RATES, "{date},,{level},{value}"), UNIT | {"column": 4}),
    "ruled columns": lambda: (
        "| Date       | Flow (m3/s) |\n|------------|-------------|\n" + lines(RATES, "| {date} | {value} |")
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout(layout, tmp_path):
    made = LAYOUTS[layout]()
    flows = read_text(tmp_path, *([made] if isinstance(made, str) else made)).flows
    assert flows.names.tolist() == list(YEARS)
    assert flows.natural.ravel() == pytest.approx(VOLUMES)
