"""The usual headings of a log in German, French, Spanish, Italian and Portuguese.

They are tried only on a file that is refused without them, so they never change how a log with
enough English headings is read.
"""

import re

from planner.tables.headings import folded

_WORDS = {
    "time": "zeit uhrzeit zeitpunkt temps heure tiempo hora tempo ora orario horario",
    "timestamp": "zeitstempel horodatage",
    "date": "datum fecha data",
    "node": "knoten noeud nœud nodo",
    "device": "gerat geraet gerate geraete geratename geraetename appareil dispositif "
    "equipement dispositivo equipo aparelho",
    "sensor": "capteur sensore",
    "name": "nom nombre nome",
    "battery": "batterie akku bateria batteria pile pila pilha",
    "battery level": "batteriestand batterieladung batteriestatus batteriezustand akkustand "
    "akkuladung ladestand ladezustand",
    "battery voltage": "batteriespannung akkuspannung",
    "level": "niveau nivel livello",
    "percent": "prozent pourcentage porcentaje percentuale porcentagem percentagem",
    "charge": "ladung carga carica",
    "voltage": "spannung tension voltaje tensione tensao voltagem",
    "supply voltage": "versorgungsspannung betriebsspannung",
    "current": "strom stromstarke stromaufnahme courant intensite corriente intensidad corrente",
    "power": "leistung puissance potencia potenza",
    "temperature": "temperatur temperatura",
    # These mark a column as something other than the node's own supply.
    "solar": "solaire solare panneau pannello painel",
    "solar voltage": "solarspannung panelspannung",
    "solar current": "solarstrom panelstrom",
    "solar power": "solarleistung panelleistung",
    "peak": "spitze spitzenstrom crete pico picco maximal maximale maxima massima",
    "": "de du des del della di do da la l in en em",
}
_ENGLISH = {word: english for english, words in _WORDS.items() for word in words.split()}
_WORD = re.compile(r"(?:[^\W\d_]|[\u0300-\u036f])+")
_OF_A_NAME = {"name", "id"}


def in_english(heading: str) -> str:
    """'Tension de la batterie (mV)' to 'voltage battery (mV)'. Unknown words stay as they are."""
    # Portuguese 'nó' is a node, but 'no' is a number.
    text = re.sub(r"(?i)\bnó\b", "node", heading)
    text = _WORD.sub(lambda word: _ENGLISH.get(folded(word[0]), word[0]), text)
    if text == heading:
        return heading
    words = _WORD.findall(text.casefold())
    for thing in ("node", "device", "sensor"):
        if set(words) - _OF_A_NAME == {thing} and len(words) == 2:
            return f"{thing} name"
    return " ".join(text.split()) or heading
