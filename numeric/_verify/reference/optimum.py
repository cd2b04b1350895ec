"""The best long-run average of a restated model, by Howard's policy iteration for any number of closed classes."""

from collections.abc import Callable
from typing import TypeAlias

from flint import fmpq

from numeric._results import Choice, State

from .chain import Column
from .restated import ListedChoices, Restated

Reward: TypeAlias = Callable[[State, Choice], fmpq]


def best_policy(model: Restated, policy: ListedChoices, reward: Reward | None = None) -> ListedChoices:
    """Return a policy that is best from every state, searching from this one. By default the reward is the model's."""
    reward = reward or (lambda state, choice: model.outcome(state, choice).reward)
    while True:
        chain, rewards = model.chain(policy), list(map(reward, model.states, policy))
        better = _improve(model, policy, reward, chain.gains(rewards), chain.bias(rewards))
        if better == policy:
            return policy
        policy = better


def best_mean(model: Restated, policy: ListedChoices, reward: Reward) -> fmpq:
    """Return the highest mean of a reward that any policy has."""
    best = best_policy(model, policy, reward)
    return model.chain(best).mean(list(map(reward, model.states, best)))


def _improve(model: Restated, policy: ListedChoices, reward: Reward, gains: Column, bias: Column) -> ListedChoices:
    """First, choices that lead to a higher gain. If there are none, those with an advantage that keep the gain."""
    doubt = model.noise * (1 + max(map(abs, (*gains, *bias))))
    by_gain, by_bias = list(policy), list(policy)
    for place, state in enumerate(model.states):
        drifts = {choice: model.outcome(state, choice).drift(gains, place) for choice in model.choices(state)}
        if max(drifts.values()) > doubt:
            by_gain[place] = max(drifts, key=drifts.__getitem__)
        advantages = {
            choice: reward(state, choice) + model.outcome(state, choice).drift(bias, place) - gains[place]
            for choice, drift in drifts.items()
            if drift >= -doubt
        }
        if max(advantages.values()) > doubt:
            by_bias[place] = max(advantages, key=advantages.__getitem__)
    return tuple(by_bias if tuple(by_gain) == policy else by_gain)
