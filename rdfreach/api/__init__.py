"""The public interface: `Store`, its argument checks and its results. It holds no algorithm."""
