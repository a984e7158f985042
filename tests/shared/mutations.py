"""Small seeded mistakes in valid text."""

ODD = "0123456789" * 2 + "+-:,./<>_ \tTtZzJMaé٣２\0"


def mutated(rng, text):
    for _ in range(rng.choice([1, 1, 2, 3])):
        at = rng.randrange(len(text) + 1)
        text = rng.choice(
            [
                text[:at] + rng.choice(ODD) + text[at + 1 :],
                text[:at] + rng.choice(ODD) + text[at:],
                text[:at] + text[at + 1 :],
                text[:at] + text[at + 1 : at + 2] + text[at : at + 1] + text[at + 2 :],
                text[:at] if rng.random() < 0.3 else text,
            ]
        )
    return text
