"""What a column's heading means, and the unit of time that it states."""

import re

from ..names import key

_ROLES = {
    "job": "job, jobs, job name, job id, job no, job number, auftrag, 工件, 作业, 工件名称, 工件号, 作業",
    "product": "product, products, product name, product id, part, part name, part no, part number, item, article, "
    "produkt, artikel, 产品, 产品名称, 零件, 產品",
    "order": "order, order id, order no, order number, order name, work order, 订单, 订单号, 訂單",
    "step": "step, steps, step no, step number, operation, operations, operation no, operation number, op, op no, "
    "sequence, seq, schritt, arbeitsgang, 工序, 工序号, 工步",
    "machine": "machine, machines, machine name, machine id, machine no, resource, work center, work centre, "
    "workcenter, workstation, maschine, 机器, 机床, 设备, 機器, 設備",
    "time": "time, times, duration, processing time, process time, run time, cycle time, minutes, seconds, hours, "
    "zeit, dauer, 时间, 加工时间, 加工时间单位, 工时, 時間, 加工時間",
    "quantity": "quantity, qty, count, amount, pieces, menge, anzahl, 数量, 數量",
    "release": "release, release date, release time, released, earliest start, freigabe, 释放时间, 投放时间, 下达时间",
    "due": "due, due date, due time, duedate, deadline, termin, liefertermin, 交期, 交货期, 交貨期",
    "priority": "priority, prio, priorität, 优先级, 权重, 優先級",
    "remark": "note, notes, comment, comments, remark, remarks, description, total, sum, no, nr, id, index, row, "
    "bemerkung, 备注, 说明, 合计, 序号, 備註",
}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words.split(", ")}
SECONDS = {
    word: seconds
    for seconds, words in {
        1.0: "s sec secs second seconds sek 秒",
        60.0: "min mins minute minutes minuten 分 分钟 分鐘",
        3600.0: "h hr hrs hour hours std 时 小时 小時",
        86400.0: "d day days 天",
    }.items()
    for word in words.split()
}
_UNIT = "|".join(sorted(SECONDS, key=len, reverse=True))
_WORD = "|".join(word for word in SECONDS if len(word) > 2 or not word.isascii())
_STATED = re.compile(rf"[(\[]\s*(?:in |单位: ?)?({_UNIT})\.?\s*[)\]]|(?:\bin |单位: ?)({_UNIT})\b")
_SUFFIX = re.compile(rf"(?:^|(?<=time)[ _/]+|(?<=duration)[ _/]+|(?<=时间)/)({_UNIT})$|[ _/]({_WORD})$")


def role(heading: str) -> str | None:
    """What a column with this heading holds, if the heading is a known one."""
    if len(heading) > 60:
        return None
    if heading == "#":
        return "remark"
    words = re.sub(r"[(\[].*[)\]]", "", key(heading))
    words = " ".join(re.sub(r"[-_./:#*]", " ", words).split())
    return _ROLE_OF.get(words) or _ROLE_OF.get(re.sub(rf" (in )?({_UNIT})$", "", words))


def stated_unit(text: str) -> float | None:
    """The seconds of a unit named as in `time (min)`, `time_s` or `Travel times in seconds`."""
    match = _STATED.search(key(text)) or _SUFFIX.search(key(text))
    return SECONDS[match[1] or match[2]] if match else None


def split_unit(heading: str) -> tuple[str, float | None]:
    """A machine's heading, such as `M1 (min)`, as its name and its unit."""
    match = re.fullmatch(rf"(.*\S) ?[(\[]({_UNIT})[)\]]", heading)
    return (match[1], SECONDS[match[2]]) if match else (heading, None)
