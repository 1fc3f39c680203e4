"""Block diagrams, fault trees and networks behind one evaluator."""
