"""The tables of clustering and annotation tools give their families, however they are saved."""

import csv
import io
import logging

import pytest

from blocksdb.core.errors import BlocksWarning, InputError

from .label_samples import members, workbook

pytestmark = pytest.mark.filterwarnings("error::blocksdb.core.errors.BlocksWarning")

PROTEINS = {"a": "MKVLEWWPQF", "b": "MKILEWWPQF", "c": "MRVLEFFPQW", "d": "WWPQFMKLLE"}
FASTA = "".join(f">{name}\n{residues}\n" for name, residues in PROTEINS.items())
MD5 = "0123456789abcdef" * 2
ROARY = (
    "Gene|Non-unique Gene name|Annotation|No. isolates|No. sequences|Avg sequences per isolate|"
    "Genome Fragment|Order within Fragment|Accessory Fragment|Accessory Order with Fragment|QC|"
    "Min group size nuc|Max group size nuc|Avg group size nuc"
)
DOMAINS = [("a", 0, 1, 5), ("a", 1, 6, 10), ("b", 0, 1, 5), ("c", 0, 2, 5), ("d", 1, 1, 5)]


def whole(first, second):
    return {first: ["a", "b", "c"], second: ["d"]}


def both(first, second):
    return {first: ["a", "b", "c"], second: ["a", "d"]}


def cut(first, second):
    return {first: ["a/1-5", "b/1-5", "c/2-5"], second: ["a/6-10", "d/1-5"]}


def domain_rows(form, *names):
    return "".join(form.format(id=i, name=names[n], s=s, e=e) + "\n" for i, n, s, e in DOMAINS)


# A bar separates the cells. Each layout has its header's length, its text and its families.
LAYOUTS = {
    "OrthoFinder": (
        1,
        "Orthogroup|one|two\nOG0000000|a, b|c\nOG0000001||d\n",
        whole("OG0000000", "OG0000001"),
    ),
    "OrthoFinder before 2.3": (
        1,
        "|one|two\nOG0000000|a, b|c\nOG0000001||d\n",
        whole("OG0000000", "OG0000001"),
    ),
    "OrthoFinder's hierarchy": (
        1,
        "HOG|OG|Gene Tree Parent Clade|one|two\nN0.HOG0000000|OG0000000|n1|a, b|c\n"
        "N0.HOG0000001|OG0000000|-||d\n",
        whole("N0.HOG0000000", "N0.HOG0000001"),
    ),
    "group lines": (0, "adk: a|b|c\nefp: d\n", whole("adk", "efp")),
    "Roary": (
        1,
        f"{ROARY}|one|two\nadk||A, kinase{'|1' * 11}|a\tb|c\ngroup_1||B{'|1' * 11}||d\n",
        whole("adk", "group_1"),
    ),
    "Panaroo": (
        1,
        "Gene|Non-unique Gene name|Annotation|one|two\nadk~~~k|k;l|x;y|a;b_len|c_stop\ng|;|z||d\n",
        whole("adk~~~k", "g"),
    ),
    "CD-HIT": (
        1,
        ">Cluster 0\n0|10aa, >a... *\n1|10aa, >b... at 90.00%\n2|10aa, >c... at 1:9:1:9/60.00%\n"
        ">Cluster 1\n0|10aa, >d... *\n",
        whole("Cluster_0", "Cluster_1"),
    ),
    "MMseqs2": (0, "b|b\nb|a\nb|c\nd|d\n", whole("b", "d")),
    "MCL": (0, "a|b|c\nd|\n", whole("a", "d")),
    "Proteinortho": (1, "# Species|Genes|one|two\n2|3|a,b|c\n1|1|*|d\n", whole("a", "d")),
    "eggNOG-mapper": (1, "#query|PFAMs\na|K,W\nb|K\nc|K\nd|W\n## 4 queries\n", both("K", "W")),
    "a row for each family": (0, "F|a|b|c\nG|d\n", whole("F", "G")),
    "a column for each genome": (1, "family|n|one|two\nF|3|a;b|c\nG|1|-|d\n", whole("F", "G")),
    "members in a cell": (1, "cluster|members\nF|a,b,c\nG|d\n", whole("F", "G")),
    "members past the header": (1, "cluster|members\nF|a|b|c\nG|d\n", whole("F", "G")),
    "InterProScan": (
        0,
        domain_rows(f"{{id}}|{MD5}|10|Pfam|{{name}}|K, a|{{s}}|{{e}}|1E-9|T|01-01-2024", "P1", "P2")
        + f"a|{MD5}|10|Coils|Coil|Coil|1|9|-|T|01-01-2024|-|-\n",
        cut("P1", "P2"),
    ),
    "pfam_scan": (
        2,
        "# pfam_scan.pl,  run at noon\n# <seq id> <alignment start> <alignment end>\n"
        + domain_rows("{id}|3|4|{s}|{e}|PF1.2|{name}|Domain|1|5|5|40.2|2.7e-10|1|No_clan", "K", "W")
        + "b|6|9|6|9|PF2.1|weak|Family|1|5|5|11.1|0.27|0|CL1\n",
        cut("K", "W"),
    ),
    "dbCAN's overview": (
        1,
        "Gene ID|EC#|dbCAN_hmm|dbCAN_sub|DIAMOND|#ofTools|Recommend Results\n"
        "a|-|GH5_2(1-5)+CBM1(6-10)|GH5_e1(1-5)|GH5+CBM1|3|GH5_2\nb|-|GH5_2(1-5)|-|-|1|-\n"
        "c|-|GH5_2(2-5)|-|GH5|2|GH5_2\nd|-|CBM1(1-5)|-|CBM1|2|CBM1\nother|-|-|-|GT2|1|-\n",
        cut("GH5_2", "CBM1"),
    ),
    "dbCAN's domains": (
        1,
        "HMM Profile|Profile Length|Gene ID|Gene Length|E Value|Profile Start|Profile End|"
        "Gene Start|Gene End|Coverage\n"
        + domain_rows("{name}.hmm|5|{id}|10|1e-20|1|4|{s}|{e}|0.8", "GH5", "CBM1"),
        cut("GH5", "CBM1"),
    ),
    "dbCAN's domains since 5": (
        1,
        "HMM Name|HMM Length|Target Name|Target Length|i-Evalue|HMM From|HMM To|Target From|"
        "Target To|Coverage|HMM File Name\n"
        + domain_rows("{name}.hmm|5|{id}|10|1e-20|1|4|{s}|{e}|0.8|dbCAN", "GH5", "CBM1"),
        cut("GH5", "CBM1"),
    ),
    "dbCAN's parser": (
        0,
        domain_rows("{name}.hmm|5|{id}|10|1e-20|1|4|{s}|{e}|0.8", "GH5", "CBM1"),
        cut("GH5", "CBM1"),
    ),
    "UniProt's Pfam": (
        1,
        "Entry|Length|Cross-reference (Pfam)\na|10|PF1;PF2;\nb|10|PF1;\nc|10|PF1;\nd|10|PF2;\n",
        both("PF1", "PF2"),
    ),
    "UniProt's families": (
        1,
        "Entry|Protein families\na|K superfamily, A family; W family\nb|K superfamily, A family\n"
        "c|K superfamily, A family\nd|W family\n",
        both("K superfamily, A family", "W family"),
    ),
    "UniProt's domains": (
        1,
        'Entry|Domain [FT]\na|DOMAIN 1..5; /note="Big K"; /evidence="ECO:1, ECO:2"; '
        'DOMAIN 6..10; /note="SH3 2; atypical"\nb|DOMAIN <1..5; /note="Big K"\n'
        'c|DOMAIN 2..5; /note="Big K"; DOMAIN ?..9; /note="SH3"\nd|DOMAIN 1..5; /note="SH3"\n',
        cut("Big K", "SH3"),
    ),
    "start and end": (
        1,
        "sequence|family|hmm from|hmm to|start|end\n"
        + domain_rows("{id}|{name}|1|2|{s}.0|{e}", "F", "G"),
        cut("F", "G"),
    ),
    "range": (1, "id|domain|range\n" + domain_rows("{id}|{name}|{s}-{e}", "F", "G"), cut("F", "G")),
}


def cells_of(text):
    return [line.split("|") for line in text.splitlines()]


def delimited(cells, delimiter):
    file = io.StringIO()
    csv.writer(file, delimiter=delimiter, lineterminator="\n").writerows(cells)
    return file.getvalue()


def tabbed(layout):
    return LAYOUTS[layout][1].replace("\t", " ").replace("|", "\t")


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_gives_its_families_however_it_is_saved(layout, labelled):
    titles, text, families = LAYOUTS[layout]
    cells = cells_of(text)
    shouted = [[cell.upper() for cell in row] for row in cells[:titles]] + cells[titles:]
    forms = {
        "tabs": tabbed(layout),
        "commas": delimited(cells, ","),
        "semicolons": delimited(cells, ";"),
        "UTF-16 and CRLF": tabbed(layout).replace("\n", "\r\n").encode("utf-16"),
        "BOM and CR": tabbed(layout).replace("\n", "\r").encode("utf-8-sig"),
        "upper-case titles": delimited(shouted, "\t"),
        "title and empty rows": "My table\n\n" + tabbed(layout).replace("\n", "\n\n"),
        "xlsx": workbook(cells),
    }
    for form, content in forms.items():
        assert members(labelled(content, FASTA)) == families, form


@pytest.mark.parametrize("layout", ["pfam_scan", "group lines", "MMseqs2", "MCL", "start and end"])
def test_spaces_may_separate_single_words(layout, labelled):
    _, text, families = LAYOUTS[layout]
    text = text.replace("hmm ", "hmm_").replace("|", "  ")
    assert members(labelled(text, FASTA)) == families


def test_a_domain_has_its_residues_and_its_family_s_details(labelled):
    first, second = labelled(tabbed("InterProScan"), FASTA)
    assert [record.residues for record in second.records] == ["WWPQF", "WWPQF"]
    assert (first.accession, first.description) == ("P1", "K, a")
    assert labelled(tabbed("pfam_scan"), FASTA)[0].accession == "PF1.2"


def test_how_the_table_was_read_is_logged(labelled, caplog):
    with caplog.at_level(logging.INFO, "blocksdb"):
        labelled(tabbed("range"), FASTA)
    (line,) = caplog.messages
    assert line.endswith(
        "read as sequences in `id` and families in `domain`, with positions in `range`: "
        "2 families with 5 members, of which 5 cut to a domain"
    )


@pytest.mark.parametrize(
    "layout", ["CD-HIT", "InterProScan", "pfam_scan", "dbCAN's overview", "dbCAN's domains"]
)
def test_a_table_that_is_cut_inside_a_row_is_refused(layout, labelled):
    above, _, last = tabbed(layout).rstrip().rpartition("\n")
    with pytest.raises(InputError, match=r"line \d+: .* is no row of"):
        labelled(f"{above}\n{last[: len(last) // 2]}", FASTA)


def test_names_that_a_tool_changed_are_matched(labelled):
    long = "sp|P12345|ABCDEFGHI"
    table = f">Cluster 0\n0\t5aa, >{long}... *\n>Cluster 1\n0\t6aa, >{long}... *\n"
    found = labelled(table, f">{long}_1\nMKVLE\n>{long}_2\nMKVLEW\n")
    assert members(found) == {"Cluster_0": [f"{long}_1"], "Cluster_1": [f"{long}_2"]}
    with pytest.raises(InputError, match="-d 0"):
        labelled(table, f">{long}_1\nMKVLE\n>{long}_2\nMKVLW\n".replace("MK", "MKK" * 2))
    found = labelled("Orthogroup\tone\nOG0000000\tx_1_2_\n", ">x:1(2)\nMKVLE\n")
    assert members(found) == {"OG0000000": ["x:1(2)"]}


@pytest.mark.parametrize(
    ("cell", "families"),
    [
        ("GH5+CBM1", ["CBM1", "GH5"]),
        ("ko:K00001,ko:K00002", ["ko:K00001", "ko:K00002"]),
        ("PF00001 PF00002", ["PF00001", "PF00002"]),
        ("Adk; Pth", ["Adk", "Pth"]),
        ("kinase|Pth", ["Pth", "kinase"]),
        ("big one;small one;", ["big one", "small one"]),
        ("Na+/K+ ATPase", ["Na+/K+ ATPase"]),
        ("Ca2+-ATPase", ["Ca2+-ATPase"]),
        ("kinase, very putative", ["kinase, very putative"]),
        ("sp|P1|NAME", ["sp|P1|NAME"]),
    ],
)
def test_a_cell_is_split_only_if_it_is_a_list(cell, families, labelled):
    found = members(labelled(f"id\tfamily\na\t{cell}\nb\tkinase\n", ">a\nMKL\n>b\nMKI\n"))
    assert [family for family, names in found.items() if "a" in names] == families


@pytest.mark.parametrize(
    ("table", "families", "doubt"),
    [
        ("id,family\na,one+two\n", {"one+two": ["a"]}, "may be lists: 'one\\+two'"),
        ("id,family\na,F\na,#REF!\na,#DIV/0!\n", {"F": ["a"]}, "formula's error.*: 2"),
        ("id,family\na,None\n", {"None": ["a"]}, "None is read as a family"),
        ("id,family,start,end\na,F,1001,1033\n", {"F": ["a"]}, "genes on DNA"),
        ("id,family,start\na,F,3\n", {"F": ["a"]}, "column start is not used"),
        ("a,F,2,5\n", {"F": ["a"]}, "`start` and `end` for domains"),
    ],
)
def test_doubts_are_told(table, families, doubt, labelled):
    with pytest.warns(BlocksWarning, match=doubt):
        assert members(labelled(table, ">a\nMKVLEWWPQF\n")) == families


def test_a_separator_that_makes_one_list_makes_all(labelled):
    found = labelled("id\tpfam\na\tK,W\nb\tK\nc\tK\nd\tFoo,Bar\n", FASTA)
    assert [s.name for s in found] == ["Bar", "Foo", "K", "W"]


def test_numbers_may_be_the_members_in_a_family_s_row(labelled):
    fasta = "".join(f">{n}\nMKVLE\n" for n in "1234")
    assert members(labelled("F,1,2\nG,3,4\n", fasta)) == {"F": ["1", "2"], "G": ["3", "4"]}


def test_decimal_commas_do_not_shift_pfam_scan_s_columns(labelled):
    table = tabbed("pfam_scan").replace("40.2", "40,2").replace("11.1\t0.27", "11,1\t0,27")
    assert members(labelled(table, FASTA)) == cut("K", "W")


def test_families_of_one_are_told(labelled):
    with pytest.warns(BlocksWarning, match="every family has just one member"):
        labelled("a,F\nb,G\nc,H\nd,I\na,J\n", FASTA)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("id,family,start,end\na,F,0,5\n", "line 2: 0 to 5 is no stretch of a"),
        ("id,family,start,end\na,F,5,2\n", "no stretch"),
        ("id,family,start,end\na,F,5,12\n", "which has 10 residues"),
        ("id,family,start,end\na,F,5,\n", "not two positions"),
        ("id,family,start,end\na,F,1.5,4\n", "not two positions"),
        ("id\tfamily\trange\na\tF\t1-3,5-9\n", "not one range"),
        (tabbed("InterProScan").replace("\t10\tPfam", "\t30\tPfam"), "30 residues here, but 10"),
        ("Orthogroup\tone\tTotal\nOG0000000\t1\t1\n", "counts genes"),
        (tabbed("InterProScan").replace("\t10\t", "\tn/a\t", 1), "line 1: .* is no row of"),
        (tabbed("pfam_scan").replace("\t3\t", "\tx\t", 1), "line 3: .* is no row of"),
        (tabbed("CD-HIT").partition("\n")[2], "line 1: .* is no row of"),
        ('family,one,two\n"F\nG",a,b\n', "line break"),
        (tabbed("CD-HIT") * 2, "a second cluster 0"),
        ("Gene,Non-unique Gene name,Annotation,x\nk,,,a\nk,,,b\n", "like an earlier one"),
        ("Entry\tDomain [FT]\na\tDOMAIN 1 5 Kinase.\n", "export the table again"),
        (f"a,{MD5}\nb,{MD5}\n", "no column of families"),
        ("a\t1\t5\tF\n", "no column of families"),
        ("a - F PF1 1e-9 30.2 0.1\n", "no column of families"),
        ("#  --- full sequence ---\n# target name  accession\na - F\n", "HMMER's hits"),
        ("##gff-version 3\na\t.\tmatch\n", "GFF"),
        ('{\n"a": "F"\n}\n', "JSON"),
        ("id,family\na,2007-09-01 00:00:00\n", "the date 2007-09-01"),
    ],
)
def test_what_is_not_understood_is_refused(table, cause, labelled):
    with pytest.raises(InputError, match=cause):
        labelled(table, FASTA)


def test_sequences_that_are_domains_already_are_not_cut_again(labelled):
    table = "id,family,start,end\np,F,11,15\np,G,21,25\nq,F,12,14\n"
    found = labelled(table, ">p/11-15\nMKVLE\n>p/21-25\nWWPQF\n>q/11-15\nMKILE\n")
    assert [[record.residues for record in s.records] for s in found] == [
        ["MKVLE", "KIL"],
        ["WWPQF"],
    ]


def test_a_domain_that_is_nearly_all_of_its_protein_keeps_the_protein_s_name(labelled):
    table = "id,family,start,end\np,F,3,95\np,G,3,90\n"
    assert members(labelled(table, f">p\n{'MKVLE' * 20}\n")) == {"F": ["p"], "G": ["p/3-90"]}


def test_a_column_of_related_sequences_does_not_add_members(labelled):
    table = "id,family,best hit\na,F,d\nb,F,d\nc,F,a\nd,G,a\n"
    assert members(labelled(table, FASTA)) == whole("F", "G")
