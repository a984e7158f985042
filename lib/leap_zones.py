# SPDX-License-Identifier: MIT
"""Every IANA time zone by name. `make zones` writes TZDATA and the tables."""

from _leap_release import _check_release

_check_release(__name__, "0.18.0")

from _leap_place import _look_up, _Place, _read_eras
from _leap_rule import _is_name, _zone_setting
from leap_tz import Zone

try:
    from micropython import const
except ImportError:  # CPython
    const = lambda value: value

if False:  # For type checkers; the compiler drops it.
    from _leap_typed import _Text

TZDATA = "2026f"
_TZDATA_YEAR = const(2026)

# In the tables, each of these areas is written as a capital letter.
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

# Each line of a table has a value, then the names that share it, in lower case: value|name|name|
# The rules of the names that are no place, and so hold for all time:
_FIXED = const(b"""
<+01>-1|G-1|
<+02>-2|G-2|
<+03>-3|G-3|
<+04>-4|G-4|
<+05>-5|G-5|
<+06>-6|G-6|
<+07>-7|G-7|
<+08>-8|G-8|
<+09>-9|G-9|
<+10>-10|G-10|
<+11>-11|G-11|
<+12>-12|G-12|
<+13>-13|G-13|
<+14>-14|G-14|
<-00>0|factory|
<-01>1|G+1|
<-02>2|G+2|
<-03>3|G+3|
<-04>4|G+4|
<-05>5|G+5|
<-06>6|G+6|
<-07>7|G+7|
<-08>8|G+8|
<-09>9|G+9|
<-10>10|G+10|
<-11>11|G+11|
<-12>12|G+12|
GMT0|G|G+0|G-0|G0|etc/greenwich|gmt|gmt+0|gmt-0|gmt0|greenwich|
UTC0|etc/uct|etc/utc|etc/universal|etc/zulu|uct|utc|universal|zulu|
""")

# The present rules of places:
_TABLE = const(b"""
<+00>0|Fcasablanca|Fel_aaiun|
<+00>0<+02>-2,M3.5.0/1,M10.5.0/3|Ntroll|
<+0330>-3:30|Stehran|iran|
<+03>-3|Nsyowa|Saden|Samman|Sbaghdad|Sbahrain|Sdamascus|Sistanbul|Skuwait|Sqatar|\
Sriyadh|Eistanbul|Eminsk|turkey|
<+0430>-4:30|Skabul|
<+04>-4|Sbaku|Sdubai|Smuscat|Stbilisi|Syerevan|Eastrakhan|Esamara|Esaratov|Eulyanovsk|\
Imahe|Imauritius|Ireunion|
<+0530>-5:30|Scolombo|
<+0545>-5:45|Skathmandu|Skatmandu|
<+05>-5|Nmawson|Nvostok|Salmaty|Saqtau|Saqtobe|Sashgabat|Sashkhabad|Satyrau|Sdushanbe|\
Soral|Sqostanay|Sqyzylorda|Ssamarkand|Stashkent|Syekaterinburg|Ikerguelen|Imaldives|
<+0630>-6:30|Srangoon|Syangon|Icocos|
<+06>-6|Sbishkek|Sdacca|Sdhaka|Skashgar|Somsk|Sthimbu|Sthimphu|Surumqi|Ichagos|
<+07>-7|Ndavis|Sbangkok|Sbarnaul|Sho_chi_minh|Shovd|Skrasnoyarsk|Snovokuznetsk|\
Snovosibirsk|Sphnom_penh|Ssaigon|Stomsk|Svientiane|Ichristmas|
<+0845>-8:45|Ueucla|
<+08>-8|Ncasey|Sbrunei|Schoibalsan|Sirkutsk|Skuala_lumpur|Skuching|Ssingapore|\
Sulaanbaatar|Sulan_bator|singapore|
<+09>-9|Schita|Sdili|Skhandyga|Syakutsk|Ppalau|
<+1030>-10:30<+11>-11,M10.1.0,M4.1.0|Ulhi|Ulord_howe|
<+10>-10|Ndumontdurville|Sust-nera|Svladivostok|Pchuuk|Pport_moresby|Ptruk|Pyap|
<+11>-11|Smagadan|Ssakhalin|Ssrednekolymsk|Pbougainville|Pefate|Pguadalcanal|Pkosrae|\
Pnoumea|Ppohnpei|Pponape|
<+11>-11<+12>,M10.1.0,M4.1.0/3|Pnorfolk|
<+1245>-12:45<+1345>,M9.5.0/2:45,M4.1.0/3:45|nz-chat|Pchatham|
<+12>-12|Sanadyr|Skamchatka|kwajalein|Pfiji|Pfunafuti|Pkwajalein|Pmajuro|Pnauru|\
Ptarawa|Pwake|Pwallis|
<+13>-13|Papia|Penderbury|Pfakaofo|Pkanton|Ptongatapu|
<+14>-14|Pkiritimati|
<-01>1|Lcape_verde|
<-01>1<+00>,M3.5.0/0,M10.5.0/1|Lazores|
<-02>2|Anoronha|Lsouth_georgia|brazil/denoronha|
<-02>2<-01>,M3.5.0/-1,M10.5.0/0|Agodthab|Anuuk|Ascoresbysund|
<-03>3|Aaraguaina|Aargentina/buenos_aires|Aargentina/catamarca|Aargentina/comodrivadavia|\
Aargentina/cordoba|Aargentina/jujuy|Aargentina/la_rioja|Aargentina/mendoza|\
Aargentina/rio_gallegos|Aargentina/salta|Aargentina/san_juan|Aargentina/san_luis|\
Aargentina/tucuman|Aargentina/ushuaia|Aasuncion|Abahia|Abelem|Abuenos_aires|Acatamarca|\
Acayenne|Acordoba|Acoyhaique|Afortaleza|Ajujuy|Amaceio|Amendoza|Amontevideo|Aparamaribo|\
Apunta_arenas|Arecife|Arosario|Asantarem|Asao_paulo|Npalmer|Nrothera|Lstanley|\
brazil/east|
<-03>3<-02>,M3.2.0,M11.1.0|Amiquelon|
<-04>4|Aboa_vista|Acampo_grande|Acaracas|Acuiaba|Aguyana|Ala_paz|Amanaus|Aporto_velho|\
brazil/west|
<-04>4<-03>,M9.1.6/24,M4.1.6/24|Asantiago|chile/continental|
<-05>5|Abogota|Aeirunepe|Aguayaquil|Alima|Aporto_acre|Ario_branco|brazil/acre|
<-06>6|Pgalapagos|
<-06>6<-05>,M9.1.6/22,M4.1.6/22|chile/easterisland|Peaster|
<-08>8|Ppitcairn|
<-0930>9:30|Pmarquesas|
<-09>9|Pgambier|
<-10>10|Prarotonga|Ptahiti|
<-11>11|Pniue|
ACST-9:30|Udarwin|Unorth|
ACST-9:30ACDT,M10.1.0,M4.1.0/3|Uadelaide|Ubroken_hill|Usouth|Uyancowinna|
AEST-10|Ubrisbane|Ulindeman|Uqueensland|
AEST-10AEDT,M10.1.0,M4.1.0/3|Nmacquarie|Uact|Ucanberra|Ucurrie|Uhobart|Umelbourne|Unsw|\
Usydney|Utasmania|Uvictoria|
AKST9AKDT,M3.2.0,M11.1.0|Aanchorage|Ajuneau|Ametlakatla|Anome|Asitka|Ayakutat|us/alaska|
AST4|Aanguilla|Aantigua|Aaruba|Abarbados|Ablanc-sablon|Acuracao|Adominica|Agrenada|\
Aguadeloupe|Akralendijk|Alower_princes|Amarigot|Amartinique|Amontserrat|Aport_of_spain|\
Apuerto_rico|Asanto_domingo|Ast_barthelemy|Ast_kitts|Ast_lucia|Ast_thomas|Ast_vincent|\
Atortola|Avirgin|
AST4ADT,M3.2.0,M11.1.0|Aglace_bay|Agoose_bay|Ahalifax|Amoncton|Athule|Lbermuda|\
canada/atlantic|
AWST-8|Uperth|Uwest|
CAT-2|Fblantyre|Fbujumbura|Fgaborone|Fharare|Fjuba|Fkhartoum|Fkigali|Flubumbashi|\
Flusaka|Fmaputo|Fwindhoek|
CET-1|Falgiers|Ftunis|
CET-1CEST,M3.5.0,M10.5.0/3|Fceuta|arctic/longyearbyen|Ljan_mayen|cet|Eamsterdam|Eandorra|\
Ebelgrade|Eberlin|Ebratislava|Ebrussels|Ebudapest|Ebusingen|Ecopenhagen|Egibraltar|\
Eljubljana|Eluxembourg|Emadrid|Emalta|Emonaco|Eoslo|Eparis|Epodgorica|Eprague|Erome|\
Esan_marino|Esarajevo|Eskopje|Estockholm|Etirane|Evaduz|Evatican|Evienna|Ewarsaw|\
Ezagreb|Ezurich|met|poland|
CST-8|Schongqing|Schungking|Sharbin|Smacao|Smacau|Sshanghai|Staipei|prc|roc|
CST5CDT,M3.2.0/0,M11.1.0/1|Ahavana|cuba|
CST6|Abahia_banderas|Abelize|Achihuahua|Acosta_rica|Aedmonton|Ael_salvador|Aguatemala|\
Ainuvik|Amanagua|Amerida|Amexico_city|Amonterrey|Aregina|Aswift_current|Ategucigalpa|\
Ayellowknife|canada/mountain|canada/saskatchewan|mexico/general|
CST6CDT,M3.2.0,M11.1.0|Achicago|Aindiana/knox|Aindiana/tell_city|Aknox_in|Amatamoros|\
Amenominee|Anorth_dakota/beulah|Anorth_dakota/center|Anorth_dakota/new_salem|Aojinaga|\
Arankin_inlet|Aresolute|cst6cdt|us/central|us/indiana-starke|
ChST-10|Pguam|Psaipan|
EAT-3|Faddis_ababa|Fasmara|Fasmera|Fdar_es_salaam|Fdjibouti|Fkampala|Fmogadishu|\
Fnairobi|Iantananarivo|Icomoro|Imayotte|
EET-2|Ftripoli|Ekaliningrad|libya|
EET-2EEST,M3.4.4/50,M10.4.4/50|Sgaza|Shebron|
EET-2EEST,M3.5.0/0,M10.5.0/0|Sbeirut|
EET-2EEST,M3.5.0/3,M10.5.0/4|Sfamagusta|Snicosia|eet|Eathens|Ebucharest|Echisinau|\
Ehelsinki|Ekiev|Ekyiv|Emariehamn|Enicosia|Eriga|Esofia|Etallinn|Etiraspol|Euzhgorod|\
Evilnius|Ezaporozhye|
EET-2EEST,M4.5.5/0,M10.5.4/24|Fcairo|egypt|
EST5|Aatikokan|Acancun|Acayman|Acoral_harbour|Ajamaica|Apanama|Arainy_river|Awinnipeg|\
canada/central|est|jamaica|
EST5EDT,M3.2.0,M11.1.0|Adetroit|Afort_wayne|Agrand_turk|Aindiana/indianapolis|\
Aindiana/marengo|Aindiana/petersburg|Aindiana/vevay|Aindiana/vincennes|Aindiana/winamac|\
Aindianapolis|Aiqaluit|Akentucky/louisville|Akentucky/monticello|Alouisville|Amontreal|\
Anassau|Anew_york|Anipigon|Apangnirtung|Aport-au-prince|Athunder_bay|Atoronto|\
canada/eastern|est5edt|us/east-indiana|us/eastern|us/michigan|
GMT0|Fabidjan|Faccra|Fbamako|Fbanjul|Fbissau|Fconakry|Fdakar|Ffreetown|Flome|\
Fmonrovia|Fnouakchott|Fouagadougou|Fsao_tome|Ftimbuktu|Adanmarkshavn|Lreykjavik|\
Lst_helena|iceland|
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
MST7|Acreston|Adawson|Adawson_creek|Afort_nelson|Ahermosillo|Amazatlan|Aphoenix|\
Avancouver|Awhitehorse|canada/pacific|canada/yukon|mst|mexico/bajasur|us/arizona|
MST7MDT,M3.2.0,M11.1.0|Aboise|Acambridge_bay|Aciudad_juarez|Adenver|Ashiprock|mst7mdt|\
navajo|us/mountain|
NST3:30NDT,M3.2.0,M11.1.0|Ast_johns|canada/newfoundland|
NZST-12NZDT,M9.5.0,M4.1.0/3|Nmcmurdo|Nsouth_pole|nz|Pauckland|
PKT-5|Skarachi|
PST-8|Smanila|
PST8PDT,M3.2.0,M11.1.0|Aensenada|Alos_angeles|Asanta_isabel|Atijuana|mexico/bajanorte|\
pst8pdt|us/pacific|
SAST-2|Fjohannesburg|Fmaseru|Fmbabane|
SST11|Pmidway|Ppago_pago|Psamoa|us/samoa|
WAT-1|Fbangui|Fbrazzaville|Fdouala|Fkinshasa|Flagos|Flibreville|Fluanda|Fmalabo|\
Fndjamena|Fniamey|Fporto-novo|
WET0WEST,M3.5.0/1,M10.5.0|Lcanary|Lfaeroe|Lfaroe|Lmadeira|Elisbon|portugal|wet|
WIB-7|Sjakarta|Spontianak|
WIT-9|Sjayapura|
WITA-8|Smakassar|Sujung_pandang|
""")

# The recent and future eras of the places that have any, and the rules that they number:
_ERAS = const(b"""
0yk7ao010z8eeo000zjmrc01|Fcasablanca|Fel_aaiun|
0z8rk00f15uuko0a172hoo0918a4so0e18n3k00818w64o0518yrk00619024o0519ksw00d19mj0o0519w1c0061a3t8o05\
1aii800o1apuko051b4z400n1bbvwo051behc0061bid8o051brg00061bxhoo051cecg00m1cm4g00c1crb0o051d85s00b\
1dna800l1dr64o051e9r400k1ed7go051ew8000j1eyt8o051fj4g00i1fkuko051g5lc00h1g6gco051gs2800g1gshoo05\
1gvio0061i35s0071jasw00f1pwgco0a1r4j0o091sc64o0e1so9s0081sy7go051t0sw0061t1nwo051tmu800d1to4so05\
1txn40061u5uko051uk4000o1urgco051uuhc0061ux2ko051v6kw0061vdhoo051vt1s00n1vzj0o051wfio00m1wo5s00c\
1wswso051x2f40061x764o051xow000l1xvsw00b1y1uko051ybcw0061yet8o051yxts00k1z0uko051zkao00i1zmgco05\
1zphc0061zxoso05206rk006208hoo0520to000h20uj0o0520x4g006|Sgaza|Shebron|
0zm8go030zug0o02|Ahavana|cuba|
0zm8nc04|Arainy_river|Awinnipeg|canada/central|
0zm8qo0p|Aedmonton|Ainuvik|Ayellowknife|canada/mountain|
0zm8u00q|Avancouver|canada/pacific|
""")
# fmt: off
_RULES = const((
    b"<+00>0<+01>,J96,J46/3",
    b"<+01>-1",
    b"CDT4",
    b"CST5CDT,M3.2.0/0,M11.1.0/1",
    b"CST6CDT,M3.2.0,M11.1.0",
    b"EEST-3",
    b"EET-2",
    b"EET-2EEST,J128,M10.4.4/50",
    b"EET-2EEST,M10.3.4/50,M10.4.4/50",
    b"EET-2EEST,M3.4.4/50,M10.2.4/50",
    b"EET-2EEST,M3.4.4/50,M10.4.4/50",
    b"EET-2EEST,M3.4.4/50,M6.1.4/50",
    b"EET-2EEST,M3.4.4/50,M6.4.6",
    b"EET-2EEST,M3.4.4/50,M8.3.5/26",
    b"EET-2EEST,M3.4.4/50,M9.3.4/50",
    b"EET-2EEST,M4.2.4/50,M10.4.4/50",
    b"EET-2EEST,M5.5.6,M10.4.4/50",
    b"EET-2EEST,M6.1.4/50,M10.4.4/50",
    b"EET-2EEST,M6.4.4/50,M10.4.4/50",
    b"EET-2EEST,M6.5.4/50,M10.4.4/50",
    b"EET-2EEST,M7.2.4/50,M10.4.4/50",
    b"EET-2EEST,M7.4.4/50,M10.4.4/50",
    b"EET-2EEST,M8.3.4/50,M10.4.4/50",
    b"EET-2EEST,M9.1.4/50,M10.4.4/50",
    b"EET-2EEST,M9.3.4/50,M10.4.4/50",
    b"MST7MDT,M3.2.0,M11.1.0",
    b"PST8PDT,M3.2.0,M11.1.0",
))
# fmt: on


def zone(name: "_Text") -> Zone:
    """Return the Zone of a name such as "Europe/Berlin", of a POSIX rule or of an offset."""
    text = _zone_setting("name", name)
    short = text.lower().replace(" ", "_")
    for area, letter in _AREAS:
        short = short.replace(area, letter)
    if "|" not in short:
        key = ("|%s|" % short).encode()
        if rule := _look_up(key, _TABLE):
            return _Place(key, rule, _read_eras(key, _ERAS, _RULES), TZDATA, _TZDATA_YEAR)
        if rule := _look_up(key, _FIXED):
            return Zone(rule)
    if _is_name(text):
        raise ValueError("unknown time zone %r: names are like 'Europe/Berlin'" % text)
    return Zone(text)
