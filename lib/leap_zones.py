# SPDX-License-Identifier: MIT
"""The present law of every IANA time zone. `make zones` writes TZDATA, _TABLE and _SPANS."""

from _leap_release import _check_release

_check_release(__name__, "0.17.0")

from leap_tz import Zone, _is_name, _setting

try:
    from micropython import const
except ImportError:  # CPython
    const = lambda value: value

TZDATA = "2026f"

# In the table, each of these areas is written as a capital letter.
_AREAS = const(
    (
        ("america/", "A"),
        ("europe/", "E"),
        ("africa/", "F"),
        ("etc/gmt", "G"),
        ("indian/", "I"),
        ("atlantic/", "L"),
        ("antarctica/", "N"),
        ("pacific/", "P"),
        ("asia/", "S"),
        ("australia/", "U"),
    )
)

# A line for each rule, with the names that follow it in lower case: rule|name|name|
_TABLE = const(b"""
<+00>0|Fcasablanca|Fel_aaiun|
<+00>0<+02>-2,M3.5.0/1,M10.5.0/3|Ntroll|
<+01>-1|G-1|
<+02>-2|G-2|
<+0330>-3:30|Stehran|iran|
<+03>-3|Nsyowa|Saden|Samman|Sbaghdad|Sbahrain|Sdamascus|Sistanbul|Skuwait|Sqatar|Sriyadh|G-3|\
Eistanbul|Eminsk|turkey|
<+0430>-4:30|Skabul|
<+04>-4|Sbaku|Sdubai|Smuscat|Stbilisi|Syerevan|G-4|Eastrakhan|Esamara|Esaratov|Eulyanovsk|Imahe|\
Imauritius|Ireunion|
<+0530>-5:30|Scolombo|
<+0545>-5:45|Skathmandu|Skatmandu|
<+05>-5|Nmawson|Nvostok|Salmaty|Saqtau|Saqtobe|Sashgabat|Sashkhabad|Satyrau|Sdushanbe|Soral|\
Sqostanay|Sqyzylorda|Ssamarkand|Stashkent|Syekaterinburg|G-5|Ikerguelen|Imaldives|
<+0630>-6:30|Srangoon|Syangon|Icocos|
<+06>-6|Sbishkek|Sdacca|Sdhaka|Skashgar|Somsk|Sthimbu|Sthimphu|Surumqi|G-6|Ichagos|
<+07>-7|Ndavis|Sbangkok|Sbarnaul|Sho_chi_minh|Shovd|Skrasnoyarsk|Snovokuznetsk|Snovosibirsk|\
Sphnom_penh|Ssaigon|Stomsk|Svientiane|G-7|Ichristmas|
<+0845>-8:45|Ueucla|
<+08>-8|Ncasey|Sbrunei|Schoibalsan|Sirkutsk|Skuala_lumpur|Skuching|Ssingapore|Sulaanbaatar|\
Sulan_bator|G-8|singapore|
<+09>-9|Schita|Sdili|Skhandyga|Syakutsk|G-9|Ppalau|
<+1030>-10:30<+11>-11,M10.1.0,M4.1.0|Ulhi|Ulord_howe|
<+10>-10|Ndumontdurville|Sust-nera|Svladivostok|G-10|Pchuuk|Pport_moresby|Ptruk|Pyap|
<+11>-11|Smagadan|Ssakhalin|Ssrednekolymsk|G-11|Pbougainville|Pefate|Pguadalcanal|Pkosrae|\
Pnoumea|Ppohnpei|Pponape|
<+11>-11<+12>,M10.1.0,M4.1.0/3|Pnorfolk|
<+1245>-12:45<+1345>,M9.5.0/2:45,M4.1.0/3:45|nz-chat|Pchatham|
<+12>-12|Sanadyr|Skamchatka|G-12|kwajalein|Pfiji|Pfunafuti|Pkwajalein|Pmajuro|Pnauru|Ptarawa|\
Pwake|Pwallis|
<+13>-13|G-13|Papia|Penderbury|Pfakaofo|Pkanton|Ptongatapu|
<+14>-14|G-14|Pkiritimati|
<-00>0|factory|
<-01>1|Lcape_verde|G+1|
<-01>1<+00>,M3.5.0/0,M10.5.0/1|Lazores|
<-02>2|Anoronha|Lsouth_georgia|brazil/denoronha|G+2|
<-02>2<-01>,M3.5.0/-1,M10.5.0/0|Agodthab|Anuuk|Ascoresbysund|
<-03>3|Aaraguaina|Aargentina/buenos_aires|Aargentina/catamarca|Aargentina/comodrivadavia|\
Aargentina/cordoba|Aargentina/jujuy|Aargentina/la_rioja|Aargentina/mendoza|\
Aargentina/rio_gallegos|Aargentina/salta|Aargentina/san_juan|Aargentina/san_luis|\
Aargentina/tucuman|Aargentina/ushuaia|Aasuncion|Abahia|Abelem|Abuenos_aires|Acatamarca|Acayenne|\
Acordoba|Acoyhaique|Afortaleza|Ajujuy|Amaceio|Amendoza|Amontevideo|Aparamaribo|Apunta_arenas|\
Arecife|Arosario|Asantarem|Asao_paulo|Npalmer|Nrothera|Lstanley|brazil/east|G+3|
<-03>3<-02>,M3.2.0,M11.1.0|Amiquelon|
<-04>4|Aboa_vista|Acampo_grande|Acaracas|Acuiaba|Aguyana|Ala_paz|Amanaus|Aporto_velho|\
brazil/west|G+4|
<-04>4<-03>,M9.1.6/24,M4.1.6/24|Asantiago|chile/continental|
<-05>5|Abogota|Aeirunepe|Aguayaquil|Alima|Aporto_acre|Ario_branco|brazil/acre|G+5|
<-06>6|G+6|Pgalapagos|
<-06>6<-05>,M9.1.6/22,M4.1.6/22|chile/easterisland|Peaster|
<-07>7|G+7|
<-08>8|G+8|Ppitcairn|
<-0930>9:30|Pmarquesas|
<-09>9|G+9|Pgambier|
<-10>10|G+10|Prarotonga|Ptahiti|
<-11>11|G+11|Pniue|
<-12>12|G+12|
ACST-9:30|Udarwin|Unorth|
ACST-9:30ACDT,M10.1.0,M4.1.0/3|Uadelaide|Ubroken_hill|Usouth|Uyancowinna|
AEST-10|Ubrisbane|Ulindeman|Uqueensland|
AEST-10AEDT,M10.1.0,M4.1.0/3|Nmacquarie|Uact|Ucanberra|Ucurrie|Uhobart|Umelbourne|Unsw|Usydney|\
Utasmania|Uvictoria|
AKST9AKDT,M3.2.0,M11.1.0|Aanchorage|Ajuneau|Ametlakatla|Anome|Asitka|Ayakutat|us/alaska|
AST4|Aanguilla|Aantigua|Aaruba|Abarbados|Ablanc-sablon|Acuracao|Adominica|Agrenada|Aguadeloupe|\
Akralendijk|Alower_princes|Amarigot|Amartinique|Amontserrat|Aport_of_spain|Apuerto_rico|\
Asanto_domingo|Ast_barthelemy|Ast_kitts|Ast_lucia|Ast_thomas|Ast_vincent|Atortola|Avirgin|
AST4ADT,M3.2.0,M11.1.0|Aglace_bay|Agoose_bay|Ahalifax|Amoncton|Athule|Lbermuda|canada/atlantic|
AWST-8|Uperth|Uwest|
CAT-2|Fblantyre|Fbujumbura|Fgaborone|Fharare|Fjuba|Fkhartoum|Fkigali|Flubumbashi|Flusaka|Fmaputo|\
Fwindhoek|
CET-1|Falgiers|Ftunis|
CET-1CEST,M3.5.0,M10.5.0/3|Fceuta|arctic/longyearbyen|Ljan_mayen|cet|Eamsterdam|Eandorra|\
Ebelgrade|Eberlin|Ebratislava|Ebrussels|Ebudapest|Ebusingen|Ecopenhagen|Egibraltar|Eljubljana|\
Eluxembourg|Emadrid|Emalta|Emonaco|Eoslo|Eparis|Epodgorica|Eprague|Erome|Esan_marino|Esarajevo|\
Eskopje|Estockholm|Etirane|Evaduz|Evatican|Evienna|Ewarsaw|Ezagreb|Ezurich|met|poland|
CST-8|Schongqing|Schungking|Sharbin|Smacao|Smacau|Sshanghai|Staipei|prc|roc|
CST5CDT,M3.2.0/0,M11.1.0/1|Ahavana|cuba|
CST6|Abahia_banderas|Abelize|Achihuahua|Acosta_rica|Aedmonton|Ael_salvador|Aguatemala|Ainuvik|\
Amanagua|Amerida|Amexico_city|Amonterrey|Aregina|Aswift_current|Ategucigalpa|Ayellowknife|\
canada/mountain|canada/saskatchewan|mexico/general|
CST6CDT,M3.2.0,M11.1.0|Achicago|Aindiana/knox|Aindiana/tell_city|Aknox_in|Amatamoros|Amenominee|\
Anorth_dakota/beulah|Anorth_dakota/center|Anorth_dakota/new_salem|Aojinaga|Arankin_inlet|\
Aresolute|cst6cdt|us/central|us/indiana-starke|
ChST-10|Pguam|Psaipan|
EAT-3|Faddis_ababa|Fasmara|Fasmera|Fdar_es_salaam|Fdjibouti|Fkampala|Fmogadishu|Fnairobi|\
Iantananarivo|Icomoro|Imayotte|
EET-2|Ftripoli|Ekaliningrad|libya|
EET-2EEST,M3.4.4/50,M10.4.4/50|Sgaza|Shebron|
EET-2EEST,M3.5.0/0,M10.5.0/0|Sbeirut|
EET-2EEST,M3.5.0/3,M10.5.0/4|Sfamagusta|Snicosia|eet|Eathens|Ebucharest|Echisinau|Ehelsinki|\
Ekiev|Ekyiv|Emariehamn|Enicosia|Eriga|Esofia|Etallinn|Etiraspol|Euzhgorod|Evilnius|Ezaporozhye|
EET-2EEST,M4.5.5/0,M10.5.4/24|Fcairo|egypt|
EST5|Aatikokan|Acancun|Acayman|Acoral_harbour|Ajamaica|Apanama|Arainy_river|Awinnipeg|\
canada/central|est|jamaica|
EST5EDT,M3.2.0,M11.1.0|Adetroit|Afort_wayne|Agrand_turk|Aindiana/indianapolis|Aindiana/marengo|\
Aindiana/petersburg|Aindiana/vevay|Aindiana/vincennes|Aindiana/winamac|Aindianapolis|Aiqaluit|\
Akentucky/louisville|Akentucky/monticello|Alouisville|Amontreal|Anassau|Anew_york|Anipigon|\
Apangnirtung|Aport-au-prince|Athunder_bay|Atoronto|canada/eastern|est5edt|us/east-indiana|\
us/eastern|us/michigan|
GMT0|Fabidjan|Faccra|Fbamako|Fbanjul|Fbissau|Fconakry|Fdakar|Ffreetown|Flome|Fmonrovia|\
Fnouakchott|Fouagadougou|Fsao_tome|Ftimbuktu|Adanmarkshavn|Lreykjavik|Lst_helena|G|G+0|G-0|G0|\
etc/greenwich|gmt|gmt+0|gmt-0|gmt0|greenwich|iceland|
GMT0BST,M3.5.0/1,M10.5.0|Ebelfast|Eguernsey|Eisle_of_man|Ejersey|Elondon|gb|gb-eire|
HKT-8|Shong_kong|hongkong|
HST10|hst|Phonolulu|Pjohnston|us/hawaii|
HST10HDT,M3.2.0,M11.1.0|Aadak|Aatka|us/aleutian|
IST-1GMT0,M10.5.0,M3.5.0/1|eire|Edublin|
IST-2IDT,M3.4.4/26,M10.5.0|Sjerusalem|Stel_aviv|israel|
IST-5:30|Scalcutta|Skolkata|
JST-9|Stokyo|japan|
KST-9|Spyongyang|Sseoul|rok|
MSK-3|Ekirov|Emoscow|Esimferopol|Evolgograd|w-su|
MST7|Acreston|Adawson|Adawson_creek|Afort_nelson|Ahermosillo|Amazatlan|Aphoenix|Avancouver|\
Awhitehorse|canada/pacific|canada/yukon|mst|mexico/bajasur|us/arizona|
MST7MDT,M3.2.0,M11.1.0|Aboise|Acambridge_bay|Aciudad_juarez|Adenver|Ashiprock|mst7mdt|navajo|\
us/mountain|
NST3:30NDT,M3.2.0,M11.1.0|Ast_johns|canada/newfoundland|
NZST-12NZDT,M9.5.0,M4.1.0/3|Nmcmurdo|Nsouth_pole|nz|Pauckland|
PKT-5|Skarachi|
PST-8|Smanila|
PST8PDT,M3.2.0,M11.1.0|Aensenada|Alos_angeles|Asanta_isabel|Atijuana|mexico/bajanorte|pst8pdt|\
us/pacific|
SAST-2|Fjohannesburg|Fmaseru|Fmbabane|
SST11|Pmidway|Ppago_pago|Psamoa|us/samoa|
UTC0|etc/uct|etc/utc|etc/universal|etc/zulu|uct|utc|universal|zulu|
WAT-1|Fbangui|Fbrazzaville|Fdouala|Fkinshasa|Flagos|Flibreville|Fluanda|Fmalabo|Fndjamena|\
Fniamey|Fporto-novo|
WET0WEST,M3.5.0/1,M10.5.0|Lcanary|Lfaeroe|Lfaroe|Lmadeira|Elisbon|portugal|wet|
WIB-7|Sjakarta|Spontianak|
WIT-9|Sjayapura|
WITA-8|Smakassar|Sujung_pandang|
""")

# The zones whose rule is wrong at times: |name|name|, then (year, start, end, offset, name) for
# each span. Start and end are seconds from that year's 1 January in UTC.
# fmt: off
_SPANS = const((
    (b"|Fcasablanca|Fel_aaiun|", (
        (2025, 31449600, 31795200, 3600, "+01"),  # 2025-12-31 to 2026-02-15
        (2026, -86400, 3895200, 3600, "+01"),  # 2025-12-31 to 2026-02-15
        (2026, 6919200, 22640400, 3600, "+01"),  # 2026-03-22 to 2026-09-20
    )),
    (b"|Aedmonton|Ainuvik|Ayellowknife|canada/mountain|", (
        (2025, 31449600, 31795200, -25200, "MST"),  # 2025-12-31 to 2026-03-08
        (2026, -86400, 5734800, -25200, "MST"),  # 2025-12-31 to 2026-03-08
        (2026, 5734800, 26294400, -21600, "MDT"),  # 2026-03-08 to 2026-11-01
    )),
    (b"|Ahavana|cuba|", (
        (2026, 26283600, 31795200, -14400, "CDT"),  # 2026-11-01 to 2027-03-14
        (2027, -172800, 6238800, -14400, "CDT"),  # 2026-11-01 to 2027-03-14
    )),
    (b"|Arainy_river|Awinnipeg|canada/central|", (
        (2025, 31449600, 31795200, -21600, "CST"),  # 2025-12-31 to 2026-03-08
        (2026, -86400, 5731200, -21600, "CST"),  # 2025-12-31 to 2026-03-08
        (2026, 5731200, 26290800, -18000, "CDT"),  # 2026-03-08 to 2026-11-01
    )),
    (b"|Avancouver|canada/pacific|", (
        (2025, 31449600, 31795200, -28800, "PST"),  # 2025-12-31 to 2026-03-08
        (2026, -86400, 5738400, -28800, "PST"),  # 2025-12-31 to 2026-03-08
        (2026, 5738400, 26298000, -25200, "PDT"),  # 2026-03-08 to 2026-11-01
    )),
    (b"|Sgaza|Shebron|", (
        (2036, 25138800, 25743600, 7200, "EET"),  # 2036-10-17 to 2036-10-24
        (2037, 24361200, 25570800, 7200, "EET"),  # 2037-10-09 to 2037-10-23
        (2038, 23065200, 26089200, 7200, "EET"),  # 2038-09-24 to 2038-10-29
        (2039, 22374000, 26002800, 7200, "EET"),  # 2039-09-16 to 2039-10-28
        (2040, 21078000, 25315200, 7200, "EET"),  # 2040-08-31 to 2040-10-20
        (2041, 20300400, 23932800, 7200, "EET"),  # 2041-08-23 to 2041-10-05
        (2042, 19609200, 23241600, 7200, "EET"),  # 2042-08-15 to 2042-09-27
        (2043, 18313200, 22550400, 7200, "EET"),  # 2043-07-31 to 2043-09-19
        (2044, 17622000, 21254400, 7200, "EET"),  # 2044-07-22 to 2044-09-03
        (2045, 16844400, 20476800, 7200, "EET"),  # 2045-07-14 to 2045-08-26
        (2046, 15548400, 19785600, 7200, "EET"),  # 2046-06-29 to 2046-08-18
        (2047, 14857200, 18489600, 7200, "EET"),  # 2047-06-21 to 2047-08-03
        (2048, 13561200, 17798400, 7200, "EET"),  # 2048-06-05 to 2048-07-25
        (2049, 12783600, 16416000, 7200, "EET"),  # 2049-05-28 to 2049-07-10
        (2050, 12092400, 15724800, 7200, "EET"),  # 2050-05-20 to 2050-07-02
        (2051, 10796400, 15033600, 7200, "EET"),  # 2051-05-05 to 2051-06-24
        (2052, 10105200, 13737600, 7200, "EET"),  # 2052-04-26 to 2052-06-08
        (2053, 8722800, 12960000, 7200, "EET"),  # 2053-04-11 to 2053-05-31
        (2054, 8031600, 12268800, 7200, "EET"),  # 2054-04-03 to 2054-05-23
        (2055, 7344000, 10972800, 7200, "EET"),  # 2055-03-27 to 2055-05-08
        (2056, 7257600, 10281600, 7200, "EET"),  # 2056-03-25 to 2056-04-29
        (2057, 7084800, 8899200, 7200, "EET"),  # 2057-03-24 to 2057-04-14
        (2058, 7603200, 8208000, 7200, "EET"),  # 2058-03-30 to 2058-04-06
        (2068, 25311600, 25916400, 7200, "EET"),  # 2068-10-19 to 2068-10-26
        (2069, 24534000, 25743600, 7200, "EET"),  # 2069-10-11 to 2069-10-25
        (2070, 23842800, 25657200, 7200, "EET"),  # 2070-10-03 to 2070-10-24
        (2071, 22546800, 25570800, 7200, "EET"),  # 2071-09-18 to 2071-10-23
        (2072, 21855600, 25488000, 7200, "EET"),  # 2072-09-09 to 2072-10-22
        (2073, 21078000, 24710400, 7200, "EET"),  # 2073-09-01 to 2073-10-14
        (2074, 19782000, 24019200, 7200, "EET"),  # 2074-08-17 to 2074-10-06
        (2075, 19090800, 22723200, 7200, "EET"),  # 2075-08-09 to 2075-09-21
        (2076, 17794800, 22032000, 7200, "EET"),  # 2076-07-24 to 2076-09-12
        (2077, 17017200, 21254400, 7200, "EET"),  # 2077-07-16 to 2077-09-04
        (2078, 16326000, 19958400, 7200, "EET"),  # 2078-07-08 to 2078-08-20
        (2079, 15030000, 19267200, 7200, "EET"),  # 2079-06-23 to 2079-08-12
        (2080, 14338800, 17971200, 7200, "EET"),  # 2080-06-14 to 2080-07-27
        (2081, 13561200, 17193600, 7200, "EET"),  # 2081-06-06 to 2081-07-19
        (2082, 12265200, 16502400, 7200, "EET"),  # 2082-05-22 to 2082-07-11
        (2083, 11574000, 15206400, 7200, "EET"),  # 2083-05-14 to 2083-06-26
        (2084, 10278000, 14515200, 7200, "EET"),  # 2084-04-28 to 2084-06-17
        (2085, 9500400, 13737600, 7200, "EET"),  # 2085-04-20 to 2085-06-09
        (2086, 8809200, 12441600, 7200, "EET"),  # 2086-04-12 to 2086-05-25
    )),
))
# fmt: on


def zone(name: "str | bytes | bytearray | memoryview") -> Zone:
    """Return the Zone of a name such as "Europe/Berlin", of a POSIX rule or of an offset."""
    text = _setting("name", name)
    short = text.lower().replace(" ", "_")
    for area, letter in _AREAS:
        short = short.replace(area, letter)
    key = ("|%s|" % short).encode()
    place = -1 if "|" in short else _TABLE.find(key)
    if place < 0:
        if _is_name(text):
            raise ValueError("unknown time zone %r: names are like 'Europe/Berlin'" % text)
        return Zone(text)
    start = _TABLE.rfind(b"\n", 0, place)
    found = Zone(_TABLE[start : _TABLE.find(b"|", start)])
    for keys, spans in _SPANS:
        if key in keys:
            found._spans = spans
    return found
