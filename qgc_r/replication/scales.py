"""How much work a replication does."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Scale:
    repetitions: int
    draws: int  # bootstrap draws a repetition; 1 is the warp-speed method
    wald_repetitions: int
    wald_draws: int
    limit_draws: int
    application_draws: int

    def describe(self) -> str:
        bootstrap = "warp-speed bootstrap" if self.draws == 1 else f"{self.draws:,} bootstrap draws each"
        return (
            f"{self.repetitions:,} repetitions ({bootstrap}); Wald {self.wald_repetitions:,} repetitions of "
            f"{self.wald_draws:,} draws; {self.application_draws:,} draws on the prices"
        )


SCALES = {
    "quick": Scale(50, 1, 10, 49, 1_999, 99),
    "standard": Scale(2_000, 1, 250, 199, 19_999, 1_999),
    "paper": Scale(2_000, 499, 2_000, 499, 19_999, 1_999),
}
