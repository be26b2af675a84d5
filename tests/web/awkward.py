"""Names that a page, a link, a header or a spreadsheet could take for something else."""

_MARKUP = "</script></title></textarea><script>alert(1)</script><img/src=x/onerror=alert(1)>"

FAMILY = f"=a/../b?c#d&e=%41+'\"é中{_MARKUP}"
MEMBER = f"=m'\"{_MARKUP}"
QUERY = f"=SUM(1)/'\"{_MARKUP}"
DESCRIPTION = f'=HYPERLINK("x") ]]> {{{{7*7}}}} <!-- {_MARKUP}'
MOTIF = f"=../m?'\"{_MARKUP}"
RELEASE = f"../v2 & '\"#{_MARKUP}"
