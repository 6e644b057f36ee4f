"""Clock times in messages."""


def clock(time_s: float) -> str:
    """`09:05`, with seconds where there are any and `+1d` past midnight."""
    days, seconds = divmod(round(time_s), 86_400)
    text = f"{seconds // 3600:02}:{seconds // 60 % 60:02}"
    if seconds % 60:
        text += f":{seconds % 60:02}"
    return f"{text} +{days}d" if days else text
